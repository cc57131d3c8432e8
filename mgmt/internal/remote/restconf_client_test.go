package remote

import (
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
)

// restconfClient is a RESTCONF client that shows exactly what is on the wire. Only admin uses HTTP/2.
type restconfClient struct {
	*bench
	login
	web     *http.Client
	headers []string
}

func (b *bench) restconf(l login) restconfClient {
	transport := &http.Transport{TLSClientConfig: b.tlsFor(l), ForceAttemptHTTP2: l == admin}
	b.Cleanup(transport.CloseIdleConnections)
	return restconfClient{bench: b, login: l, web: &http.Client{Transport: transport, Timeout: 2 * patience}}
}

func (c restconfClient) with(headers ...string) restconfClient {
	c.headers = slices.Concat(c.headers, headers)
	return c
}

// open takes "METHOD path", where a path without a slash at its start is under /restconf/data.
func (c restconfClient) open(line, body string) (*http.Response, error) {
	method, path, _ := strings.Cut(line, " ")
	if !strings.HasPrefix(path, "/") {
		path = "/restconf/data/" + path
	}
	request, err := http.NewRequestWithContext(c.Context(), method, "https://"+c.RESTCONF.Addr().String()+path,
		strings.NewReader(expand(body)))
	c.must(err)
	request.Header.Set("Content-Type", "application/yang-data+json")
	if strings.HasPrefix(body, "<") {
		request.Header.Set("Content-Type", "application/yang-data+xml")
	}
	for _, header := range c.headers {
		name, value, _ := strings.Cut(header, ": ")
		request.Header.Set(name, value)
	}
	if c.user != "" {
		request.SetBasicAuth(c.user, c.password)
	}
	return c.web.Do(request)
}

// do returns the body, and matches the status, the headers and the body on one line.
func (c restconfClient) do(line, body string, patterns ...string) string {
	c.Helper()
	response, err := c.open(line, body)
	if err != nil {
		return c.match("error: "+err.Error(), patterns...)
	}
	defer response.Body.Close()
	var head strings.Builder
	_ = response.Header.Write(&head)
	content, _ := io.ReadAll(response.Body)
	c.match(fmt.Sprintf("%d\n%s\n%s", response.StatusCode, strings.ReplaceAll(head.String(), "\r", ""), oneLine(string(content))),
		patterns...)
	return string(content)
}
