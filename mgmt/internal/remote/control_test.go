package remote

import (
	"context"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"
)

// postToSocket sends the control socket a request as it stands, and returns the reply.
func (b *bench) postToSocket(body string) string {
	b.Helper()
	dial := func(ctx context.Context, _, _ string) (net.Conn, error) {
		return new(net.Dialer).DialContext(ctx, "unix", b.socket)
	}
	post, err := http.NewRequestWithContext(b.Context(), http.MethodPost, "http://segue/", strings.NewReader(body))
	if err != nil {
		b.Fatal(err)
	}
	response, err := (&http.Transport{DisableKeepAlives: true, DialContext: dial}).RoundTrip(post)
	if err != nil {
		b.Fatal(err)
	}
	defer response.Body.Close()

	reply, err := io.ReadAll(response.Body)
	if err != nil {
		b.Fatal(err)
	}
	return string(reply)
}

func TestNoPartOfAControlRequestIsIgnored(t *testing.T) {
	b := start(t)
	const remove = `"Verb": "delete", "Path": "/system/hostname"`
	for request, want := range map[string]string{
		`{` + remove + `, "DryRun": true}`:                            `does not know the field "DryRun".*older than this command`,
		`{"Verb": "clear", "Clear": {"Protocol": "isis", "Peer": 1}}`: `does not know the field "Peer"`,
		`{"Verb": "levitate", "Path": "/system"}`:                     `older than this command`,
		`{` + remove + `, "Datastore": "candidate"}`:                  `"delete" takes no Datastore`,
		`{` + remove + `} {"Verb": "cancel"}`:                         `more after the request`,
		`{"Verb": "rollback", "Commits": [1, 2]}`:                     `too many commits`,
		`{"Verb": "diff", "Commits": [1, 1, 1]}`:                      `too many commits`,
		`{"Verb": "diff", "Path": "a.yaml", "Commits": [1]}`:          `too many commits`,
	} {
		b.match(b.postToSocket(request), want)
	}
	b.match(b.running(), "hostname: r1")

	// The first release's commands send every field.
	const unused = `"Data": null, "Format": "", "Datastore": "", "View": {"View": "", "Args": [], "JSON": false}, ` +
		`"Clear": {"Protocol": "", "Instance": "", "Interface": "", "Level": 0, "Database": false}, ` +
		`"Commits": [], "Confirm": 0, "Since": 0, "Names": null`
	b.match(b.postToSocket(`{`+remove+`, `+unused+"}\n"), `\A\z`)
	b.match(b.running(), "!hostname: r1")
}
