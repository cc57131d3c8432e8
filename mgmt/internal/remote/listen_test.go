package remote

import (
	"bytes"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/testing/testenv"
)

var quiet = slog.New(slog.DiscardHandler)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// withAddresses returns a configuration that has nothing but some addresses.
func withAddresses(addresses ...string) *router.Config {
	link := iface.Config{Name: "lo"}
	for _, text := range addresses {
		address := netip.MustParseAddr(text)
		link.Addresses = append(link.Addresses, netip.PrefixFrom(address, address.BitLen()))
	}
	return &router.Config{Interfaces: []iface.Config{link}}
}

func TestAPortMayBeOnAnAddressThatIsYetToBeConfigured(t *testing.T) {
	for _, address := range []string{"198.51.100.77", "2001:db8::77"} {
		port := net.JoinHostPort(address, "0")
		for flag, options := range map[string]northbound.Remote{
			"netconf": {NETCONF: port}, "restconf": {RESTCONF: port}, "gnmi": {GNMI: port}, "metrics": {Metrics: port},
		} {
			l, err := Listen(options, t.TempDir(), nil)
			must(t, err)
			mistyped := l.Prepare(withAddresses("198.51.100.78", "2001:db8::78"), quiet)
			must(t, testenv.Match(fmt.Sprint(mistyped), "^--"+flag+" needs an address of this router: "+address+" is neither"))
			must(t, l.Prepare(withAddresses(address), quiet))
			l.Close()
		}
	}
}

// localConn is one end of a pipe, which claims to have an address.
type localConn struct {
	net.Conn
	address string
}

func (c localConn) LocalAddr() net.Addr { return &net.TCPAddr{IP: net.ParseIP(c.address), Port: 443} }

// trusts reports whether a client with a copy of the certificate file accepts the server at an address.
func trusts(l *Listeners, copied []byte, address string) bool {
	clientEnd, serverEnd := net.Pipe()
	defer clientEnd.Close()
	defer serverEnd.Close()
	go func() { _ = tls.Server(localConn{serverEnd, address}, l.tls).Handshake() }()

	// The certificate is verified afterwards, because a pipe would block on the client's alert.
	client := tls.Client(clientEnd, &tls.Config{InsecureSkipVerify: true})
	if client.Handshake() != nil {
		return false
	}
	roots := x509.NewCertPool()
	roots.AppendCertsFromPEM(copied)
	_, err := client.ConnectionState().PeerCertificates[0].Verify(x509.VerifyOptions{Roots: roots, DNSName: address})
	return err == nil
}

func startTLS(t *testing.T, stateDir string, addresses ...string) *Listeners {
	l, err := Listen(northbound.Remote{GNMI: "127.0.0.1:0"}, stateDir, nil)
	must(t, err)
	t.Cleanup(l.Close)
	must(t, l.Prepare(withAddresses(addresses...), quiet))
	return l
}

func TestTheCertificateFollowsTheConfiguredAddresses(t *testing.T) {
	const first, later = "198.51.100.1", "2001:db8::2"
	dir := t.TempDir()
	file := filepath.Join(dir, certificateFile)
	l := startTLS(t, dir, first)
	firstCopy := testenv.Read(t, file)
	key := testenv.Read(t, filepath.Join(dir, keyFile))

	l.Configure(withAddresses(first, later), quiet)
	laterCopy := testenv.Read(t, file)
	for _, l := range []*Listeners{l, startTLS(t, dir, first, later)} {
		got := fmt.Sprint(trusts(l, firstCopy, first), trusts(l, firstCopy, later),
			trusts(l, laterCopy, first), trusts(l, laterCopy, later))
		if got != "true false true true" {
			t.Errorf("the two copies are trusted at the two addresses: %s", got)
		}
	}
	if !bytes.Equal(testenv.Read(t, file), laterCopy) || !bytes.Equal(testenv.Read(t, filepath.Join(dir, keyFile)), key) {
		t.Error("a restart has changed the certificate, or a new address the key")
	}

	for i := range maxCertificates {
		l.Configure(withAddresses(first, fmt.Sprint("203.0.113.", i)), quiet)
	}
	if kept := bytes.Count(testenv.Read(t, file), []byte("BEGIN")); kept != maxCertificates || !trusts(l, firstCopy, first) {
		t.Errorf("%d certificates are kept, and the first must be one", kept)
	}
}

func TestAnOperatorsCertificateInTheStateDirectoryIsLeftAlone(t *testing.T) {
	own := testenv.NewCertificate(t, nil, pkix.Name{CommonName: commonName}).Certificate
	key, err := x509.MarshalPKCS8PrivateKey(own.PrivateKey)
	must(t, err)
	certificate := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: own.Certificate[0]})
	dir := t.TempDir()
	must(t, os.WriteFile(filepath.Join(dir, certificateFile), certificate, 0o600))
	must(t, os.WriteFile(filepath.Join(dir, keyFile), pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key}), 0o600))

	l := startTLS(t, dir, "198.51.100.1")
	l.Configure(withAddresses("198.51.100.2"), quiet)
	isServed := bytes.Equal(l.tls.Certificates[0].Certificate[0], own.Certificate[0])
	if !isServed || !bytes.Equal(testenv.Read(t, filepath.Join(dir, certificateFile)), certificate) {
		t.Error("the operator's certificate has been replaced")
	}
}

// failingListener fails with each of some errors in turn.
type failingListener struct {
	net.Listener
	errors []error
}

func (l *failingListener) Addr() net.Addr { return &net.UnixAddr{Name: "socket"} }

func (l *failingListener) Accept() (net.Conn, error) {
	err := l.errors[0]
	l.errors = l.errors[1:]
	return nil, err
}

func TestAcceptingOutlastsFailuresAndSaysSoOnce(t *testing.T) {
	var log strings.Builder
	failing := &failingListener{errors: []error{syscall.EMFILE, syscall.ENOBUFS, nil}}
	_, err := Retrying(failing, slog.New(slog.NewTextHandler(&log, nil))).Accept()
	must(t, err)
	must(t, testenv.Match(log.String(), "cannot be accepted.*too many open files", "!buffer"))
}
