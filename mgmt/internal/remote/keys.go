package remote

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"regexp"
	"time"

	"golang.org/x/crypto/ssh"

	"github.com/segue-routing/segue/internal/base/durable"
	"github.com/segue-routing/segue/internal/northbound"
)

// kept returns a PEM file of the state directory, which is made the first time. One that is there is never replaced.
func kept(stateDir, name string, create func() (*pem.Block, error)) (data []byte, path string, err error) {
	path = filepath.Join(stateDir, name)
	data, err = os.ReadFile(path)
	if !errors.Is(err, fs.ErrNotExist) {
		return data, path, err
	}
	block, err := create()
	if err == nil {
		err = durable.MkdirAll(stateDir)
	}
	if err != nil {
		return nil, path, err
	}
	data = pem.EncodeToMemory(block)
	return data, path, durable.Write(path, data)
}

func newEd25519() (crypto.Signer, error) {
	_, key, err := ed25519.GenerateKey(rand.Reader)
	return key, err
}

func newECDSA() (crypto.Signer, error) { return ecdsa.GenerateKey(elliptic.P256(), rand.Reader) }

// hostKeys returns an Ed25519 key, and an ECDSA one for clients that lack that.
func hostKeys(stateDir string) (signers []ssh.Signer, err error) {
	for _, kind := range []struct {
		name     string
		generate func() (crypto.Signer, error)
	}{{"ed25519", newEd25519}, {"ecdsa", newECDSA}} {
		data, path, err := kept(stateDir, "ssh_host_"+kind.name+"_key", func() (*pem.Block, error) {
			key, err := kind.generate()
			if err != nil {
				return nil, err
			}
			return ssh.MarshalPrivateKey(key, "")
		})
		var signer ssh.Signer
		if err == nil {
			signer, err = ssh.ParsePrivateKey(data)
		}
		if err != nil {
			return nil, fmt.Errorf("the host key %s cannot be used (remove it to have a new one made): %w", path, err)
		}
		signers = append(signers, signer)
	}
	return signers, nil
}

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

func serverCertificate(options northbound.Remote, stateDir string) (certificate tls.Certificate, err error) {
	switch {
	case options.TLSCert == "" && options.TLSKey == "":
		certificate, err = selfSigned(stateDir)
		if err != nil {
			err = fmt.Errorf("the certificate in %s cannot be used (remove tls_cert.pem and tls_key.pem to have a new one made): %w", stateDir, err)
		}
	case options.TLSCert == "" || options.TLSKey == "":
		err = errors.New("--tls-cert and --tls-key go together")
	default:
		certificate, err = tls.LoadX509KeyPair(options.TLSCert, options.TLSKey)
		if err != nil {
			err = fmt.Errorf("--tls-cert and --tls-key cannot be used: %w", err)
		}
	}
	return certificate, err
}

// selfSigned keeps the certificate in a file of its own, for clients to be given.
func selfSigned(stateDir string) (tls.Certificate, error) {
	keyPEM, _, err := kept(stateDir, "tls_key.pem", func() (*pem.Block, error) {
		key, err := newECDSA()
		if err != nil {
			return nil, err
		}
		encoded, err := x509.MarshalPKCS8PrivateKey(key)
		return &pem.Block{Type: "PRIVATE KEY", Bytes: encoded}, err
	})
	if err != nil {
		return tls.Certificate{}, err
	}
	certificatePEM, _, err := kept(stateDir, "tls_cert.pem", func() (*pem.Block, error) {
		parsed, err := ssh.ParseRawPrivateKey(keyPEM)
		key, signs := parsed.(crypto.Signer)
		if !signs {
			return nil, errors.Join(errors.New("tls_key.pem is no key"), err)
		}
		template := ownIdentity()
		encoded, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
		return &pem.Block{Type: "CERTIFICATE", Bytes: encoded}, err
	})
	if err != nil {
		return tls.Certificate{}, err
	}
	return tls.X509KeyPair(certificatePEM, keyPEM)
}

// ownIdentity has the host's name, and the addresses that it has now.
func ownIdentity() *x509.Certificate {
	template := &x509.Certificate{
		Subject: pkix.Name{CommonName: "segue"}, DNSNames: []string{"localhost"}, IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1), net.IPv6loopback},
		// A router may start before its clock is set, and nothing renews this (RFC 5280 4.1.2.5).
		NotBefore: time.Unix(0, 0), NotAfter: time.Date(9999, 12, 31, 23, 59, 59, 0, time.UTC),
		KeyUsage: x509.KeyUsageDigitalSignature, ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth}, BasicConstraintsValid: true,
	}
	if name, err := os.Hostname(); err == nil && dnsName.MatchString(name) {
		template.DNSNames = append(template.DNSNames, name)
	}
	addresses, _ := net.InterfaceAddrs() // without them it is good for the names
	for _, address := range addresses {
		if subnet, ok := address.(*net.IPNet); ok && subnet.IP.IsGlobalUnicast() {
			template.IPAddresses = append(template.IPAddresses, subnet.IP)
		}
	}
	return template
}

var dnsName = regexp.MustCompile(`^[A-Za-z0-9-]+(\.[A-Za-z0-9-]+)*$`)
