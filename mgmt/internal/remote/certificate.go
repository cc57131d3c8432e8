package remote

import (
	"bytes"
	"crypto"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"io/fs"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"sync/atomic"
	"time"

	"golang.org/x/crypto/ssh"

	"github.com/segue-routing/segue/internal/base/durable"
	"github.com/segue-routing/segue/mgmt/internal/core"
)

const (
	// The certificates and their key are separate files, so that clients can be given the one without the other.
	certificateFile = "tls_cert.pem"
	keyFile         = "tls_key.pem"

	commonName = "segue"
	// maxCertificates bounds the file. Past it the oldest go, except for the very first.
	maxCertificates = 32
)

// The certificates are valid for all time, because a router may start before its clock is set, and nothing renews
// them. RFC 5280 4.1.2.5 gives the date that means no expiry.
var (
	notBefore = time.Unix(0, 0)
	notAfter  = time.Date(9999, 12, 31, 23, 59, 59, 0, time.UTC)
)

// selfSigned is the certificates that the daemon has made for itself, all for one key.
//
// A client trusts the copy of the file that it once took, and would refuse a certificate that was made since.
// So a new address adds a certificate to the file, and each client is shown the oldest that is good for it.
type selfSigned struct {
	path   string
	key    crypto.Signer
	issued atomic.Pointer[[]*x509.Certificate] // newest first, as in the file
}

// openSelfSigned reads the key and the certificates in the state directory, and makes the key if there is none.
// It returns nil if the operator has put some other certificate there.
func openSelfSigned(stateDir string) (*selfSigned, error) {
	keyPEM, err := loadOrCreate(stateDir, keyFile, newTLSKey)
	if err != nil {
		return nil, err
	}
	parsed, err := ssh.ParseRawPrivateKey(keyPEM) // It reads every common form of key.
	key, isKey := parsed.(crypto.Signer)
	if !isKey {
		return nil, errors.Join(errors.New(keyFile+" is no key"), err)
	}

	s := &selfSigned{path: filepath.Join(stateDir, certificateFile), key: key}
	s.issued.Store(new([]*x509.Certificate))
	certificatePEM, err := os.ReadFile(s.path)
	if errors.Is(err, fs.ErrNotExist) {
		return s, nil
	}
	if err != nil {
		return nil, err
	}

	pair, err := tls.X509KeyPair(certificatePEM, keyPEM)
	if err != nil {
		return nil, err
	}
	issued, err := x509.ParseCertificates(slices.Concat(pair.Certificate...))
	if err != nil {
		return nil, err
	}
	if slices.ContainsFunc(issued, isOperatorSupplied) {
		return nil, nil // An operator's own certificate is not ours to extend.
	}
	s.issued.Store(&issued)
	return s, nil
}

// isOperatorSupplied reports whether the daemon did not make a certificate: its issuer, name or dates
// differ from those that the daemon gives.
func isOperatorSupplied(c *x509.Certificate) bool {
	isSelfIssued := bytes.Equal(c.RawIssuer, c.RawSubject)
	return !isSelfIssued || c.Subject.CommonName != commonName || !c.NotBefore.Equal(notBefore) || !c.NotAfter.Equal(notAfter)
}

func newTLSKey() (*pem.Block, error) {
	key, err := newECDSA()
	if err != nil {
		return nil, err
	}
	encoded, err := x509.MarshalPKCS8PrivateKey(key)
	return &pem.Block{Type: "PRIVATE KEY", Bytes: encoded}, err
}

// choose returns the oldest certificate that has the name which a client asks for, or else the address that it
// has come to. If there is none, as behind a NAT, it returns the oldest of all.
func (s *selfSigned) choose(hello *tls.ClientHelloInfo) (*tls.Certificate, error) {
	issued := *s.issued.Load()
	chosen := issued[len(issued)-1]
	for _, host := range []string{core.HostOf(hello.Conn.LocalAddr().String()).String(), hello.ServerName} {
		for _, certificate := range issued { // The last match wins.
			if certificate.VerifyHostname(host) == nil {
				chosen = certificate
			}
		}
	}
	return &tls.Certificate{Certificate: [][]byte{chosen.Raw}, PrivateKey: s.key, Leaf: chosen}, nil
}

// cover issues a certificate unless the newest already names every one of the addresses, and reports whether it did.
// It must succeed once before the first client comes. Its calls must not overlap.
func (s *selfSigned) cover(addresses []netip.Addr) (made bool, err error) {
	issued := *s.issued.Load()
	if len(issued) > 0 && hasAll(issued[0], addresses) {
		return false, nil
	}

	template := certificateTemplate(addresses)
	encoded, err := x509.CreateCertificate(rand.Reader, template, template, s.key.Public(), s.key)
	if err != nil {
		return false, err
	}
	newest, err := x509.ParseCertificate(encoded)
	if err != nil {
		return false, err
	}

	issued = slices.Concat([]*x509.Certificate{newest}, issued)
	if len(issued) > maxCertificates {
		issued = slices.Delete(issued, maxCertificates-1, len(issued)-1)
	}
	var file []byte
	for _, certificate := range issued {
		file = append(file, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate.Raw})...)
	}
	if err := durable.Write(s.path, file); err != nil {
		return false, err
	}
	s.issued.Store(&issued)
	return true, nil
}

func hasAll(certificate *x509.Certificate, addresses []netip.Addr) bool {
	has := map[netip.Addr]bool{}
	for _, ip := range certificate.IPAddresses {
		address, _ := netip.AddrFromSlice(ip)
		has[address] = true
	}
	return !slices.ContainsFunc(addresses, func(address netip.Addr) bool { return !has[address.Unmap()] })
}

var dnsName = regexp.MustCompile(`^[A-Za-z0-9-]+(\.[A-Za-z0-9-]+)*$`)

// certificateTemplate describes a certificate for the host's name, the addresses that it has now, and some more.
func certificateTemplate(more []netip.Addr) *x509.Certificate {
	template := &x509.Certificate{
		// OpenSSL finds a trusted certificate by its subject, so no two in the file may have the same.
		Subject:               pkix.Name{CommonName: commonName, SerialNumber: rand.Text()},
		DNSNames:              []string{"localhost"},
		NotBefore:             notBefore,
		NotAfter:              notAfter,
		KeyUsage:              x509.KeyUsageDigitalSignature,
		ExtKeyUsage:           []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth},
		BasicConstraintsValid: true,
	}
	if name, err := os.Hostname(); err == nil && dnsName.MatchString(name) {
		template.DNSNames = append(template.DNSNames, name)
	}

	loopbacks := []netip.Addr{netip.MustParseAddr("127.0.0.1"), netip.IPv6Loopback()}
	global := slices.DeleteFunc(hostAddresses(), func(address netip.Addr) bool { return !address.IsGlobalUnicast() })
	addresses := slices.Concat(loopbacks, global, more)
	slices.SortFunc(addresses, netip.Addr.Compare)
	for _, address := range slices.Compact(addresses) {
		template.IPAddresses = append(template.IPAddresses, net.IP(address.AsSlice()))
	}
	return template
}
