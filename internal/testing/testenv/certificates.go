package testenv

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"testing"
	"time"
)

// Certificate is one with its key, and the PEM files of both.
type Certificate struct {
	tls.Certificate
	File, KeyFile string
}

// NewCertificate makes a client's certificate, or without an issuer an authority's.
func NewCertificate(t testing.TB, issuer *Certificate, subject pkix.Name) *Certificate {
	t.Helper()
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		t.Fatal(err)
	}
	template := &x509.Certificate{Subject: subject, NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(time.Hour), IsCA: issuer == nil, BasicConstraintsValid: true}
	if issuer == nil {
		issuer = &Certificate{Certificate: tls.Certificate{Leaf: template, PrivateKey: key}}
	}
	signed, signErr := x509.CreateCertificate(rand.Reader, template, issuer.Leaf, key.Public(), issuer.PrivateKey)
	private, keyErr := x509.MarshalPKCS8PrivateKey(key)
	c := &Certificate{
		File:    Write(t, "cert.pem", pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: signed})),
		KeyFile: Write(t, "key.pem", pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: private})),
	}
	c.Certificate, err = tls.LoadX509KeyPair(c.File, c.KeyFile)
	if err := errors.Join(signErr, keyErr, err); err != nil {
		t.Fatal(err)
	}
	return c
}
