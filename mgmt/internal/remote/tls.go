package remote

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/segue-routing/segue/internal/northbound"
)

// loadTLS makes the configuration that RESTCONF and gNMI share. With --tls-ca, a client may log in with a
// certificate.
func (l *Listeners) loadTLS(options northbound.Remote, stateDir string) error {
	l.tls = &tls.Config{MinVersion: tls.VersionTLS12}
	if err := l.loadCertificate(options, stateDir); err != nil {
		return err
	}
	if options.TLSCA == "" {
		return nil
	}

	authorities, err := os.ReadFile(options.TLSCA)
	if err != nil {
		return fmt.Errorf("--tls-ca cannot be read: %w", err)
	}
	l.tls.ClientAuth = tls.VerifyClientCertIfGiven
	l.tls.ClientCAs = x509.NewCertPool()
	if !l.tls.ClientCAs.AppendCertsFromPEM(authorities) {
		return fmt.Errorf("--tls-ca: %s holds no certificate in PEM", options.TLSCA)
	}
	return nil
}

// loadCertificate loads the certificate that the flags name, or else the one in the state directory.
func (l *Listeners) loadCertificate(options northbound.Remote, stateDir string) error {
	if options.TLSCert == "" && options.TLSKey == "" {
		if err := l.loadKeptCertificate(stateDir); err != nil {
			const fix = "remove " + certificateFile + " and " + keyFile + " to have a new one made"
			return fmt.Errorf("the certificate in %s cannot be used (%s): %w", stateDir, fix, err)
		}
		return nil
	}

	if options.TLSCert == "" || options.TLSKey == "" {
		return errors.New("--tls-cert and --tls-key go together")
	}
	if err := l.loadOperatorsCertificate(options.TLSCert, options.TLSKey); err != nil {
		return fmt.Errorf("--tls-cert and --tls-key cannot be used: %w", err)
	}
	return nil
}

func (l *Listeners) loadKeptCertificate(stateDir string) (err error) {
	l.selfSigned, err = openSelfSigned(stateDir)
	if err != nil {
		return err
	}
	if l.selfSigned == nil {
		return l.loadOperatorsCertificate(filepath.Join(stateDir, certificateFile), filepath.Join(stateDir, keyFile))
	}
	l.tls.GetCertificate = l.selfSigned.choose
	return nil
}

// loadOperatorsCertificate loads a certificate that is served as it is, and never replaced.
func (l *Listeners) loadOperatorsCertificate(certificatePath, keyPath string) error {
	certificate, err := tls.LoadX509KeyPair(certificatePath, keyPath)
	l.tls.Certificates = []tls.Certificate{certificate}
	return err
}
