package remote

import (
	"crypto"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"fmt"
	"net"
	"os"
	"regexp"
	"time"

	"golang.org/x/crypto/ssh"

	"github.com/segue-routing/segue/internal/northbound"
)

// tlsConfig returns what RESTCONF and gNMI share. With --tls-ca, a client may log in with a certificate.
func tlsConfig(options northbound.Remote, stateDir string) (*tls.Config, error) {
	certificate, err := serverCertificate(options, stateDir)
	if err != nil {
		return nil, err
	}
	config := &tls.Config{Certificates: []tls.Certificate{certificate}, MinVersion: tls.VersionTLS12}
	if options.TLSCA == "" {
		return config, nil
	}

	authorities, err := os.ReadFile(options.TLSCA)
	if err != nil {
		return nil, fmt.Errorf("--tls-ca cannot be read: %w", err)
	}
	config.ClientAuth = tls.VerifyClientCertIfGiven
	config.ClientCAs = x509.NewCertPool()
	if !config.ClientCAs.AppendCertsFromPEM(authorities) {
		return nil, fmt.Errorf("--tls-ca: %s holds no certificate in PEM", options.TLSCA)
	}
	return config, nil
}

// serverCertificate returns the certificate that the flags name, or else the daemon's own.
func serverCertificate(options northbound.Remote, stateDir string) (tls.Certificate, error) {
	if options.TLSCert == "" && options.TLSKey == "" {
		certificate, err := selfSigned(stateDir)
		if err != nil {
			const fix = "remove tls_cert.pem and tls_key.pem to have a new one made"
			return tls.Certificate{}, fmt.Errorf("the certificate in %s cannot be used (%s): %w", stateDir, fix, err)
		}
		return certificate, nil
	}

	if options.TLSCert == "" || options.TLSKey == "" {
		return tls.Certificate{}, errors.New("--tls-cert and --tls-key go together")
	}
	certificate, err := tls.LoadX509KeyPair(options.TLSCert, options.TLSKey)
	if err != nil {
		return tls.Certificate{}, fmt.Errorf("--tls-cert and --tls-key cannot be used: %w", err)
	}
	return certificate, nil
}

// selfSigned returns the daemon's own certificate, which it makes the first time.
// The certificate and its key are separate files, so that clients can be given the one without the other.
func selfSigned(stateDir string) (tls.Certificate, error) {
	keyPEM, err := loadOrCreate(stateDir, "tls_key.pem", newTLSKey)
	if err != nil {
		return tls.Certificate{}, err
	}
	certificatePEM, err := loadOrCreate(stateDir, "tls_cert.pem", func() (*pem.Block, error) { return newCertificate(keyPEM) })
	if err != nil {
		return tls.Certificate{}, err
	}
	return tls.X509KeyPair(certificatePEM, keyPEM)
}

func newTLSKey() (*pem.Block, error) {
	key, err := newECDSA()
	if err != nil {
		return nil, err
	}
	encoded, err := x509.MarshalPKCS8PrivateKey(key)
	return &pem.Block{Type: "PRIVATE KEY", Bytes: encoded}, err
}

// newCertificate returns a certificate for a key, signed by that same key.
func newCertificate(keyPEM []byte) (*pem.Block, error) {
	parsed, err := ssh.ParseRawPrivateKey(keyPEM) // It reads every common form of key.
	key, isKey := parsed.(crypto.Signer)
	if !isKey {
		return nil, errors.Join(errors.New("tls_key.pem is no key"), err)
	}
	template := certificateTemplate()
	encoded, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	return &pem.Block{Type: "CERTIFICATE", Bytes: encoded}, err
}

var dnsName = regexp.MustCompile(`^[A-Za-z0-9-]+(\.[A-Za-z0-9-]+)*$`)

// certificateTemplate describes a certificate for the host's name, and for the addresses that it has now.
func certificateTemplate() *x509.Certificate {
	template := &x509.Certificate{
		Subject:     pkix.Name{CommonName: "segue"},
		DNSNames:    []string{"localhost"},
		IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1), net.IPv6loopback},
		// A router may start before its clock is set, and nothing renews the certificate (RFC 5280 4.1.2.5).
		NotBefore:             time.Unix(0, 0),
		NotAfter:              time.Date(9999, 12, 31, 23, 59, 59, 0, time.UTC),
		KeyUsage:              x509.KeyUsageDigitalSignature,
		ExtKeyUsage:           []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth},
		BasicConstraintsValid: true,
	}
	if name, err := os.Hostname(); err == nil && dnsName.MatchString(name) {
		template.DNSNames = append(template.DNSNames, name)
	}

	addresses, _ := net.InterfaceAddrs() // Without them the certificate is still good for the names.
	for _, address := range addresses {
		if subnet, ok := address.(*net.IPNet); ok && subnet.IP.IsGlobalUnicast() {
			template.IPAddresses = append(template.IPAddresses, subnet.IP)
		}
	}
	return template
}
