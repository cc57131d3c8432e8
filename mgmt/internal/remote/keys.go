package remote

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"crypto/rand"
	"encoding/pem"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"golang.org/x/crypto/ssh"

	"github.com/segue-routing/segue/internal/base/durable"
)

// loadOrCreate returns the contents of a PEM file in the state directory. If there is no such file, it makes
// one. A file that is there is never replaced, even if it is damaged, since clients may trust what it holds.
func loadOrCreate(stateDir, name string, create func() (*pem.Block, error)) ([]byte, error) {
	path := filepath.Join(stateDir, name)
	data, err := os.ReadFile(path)
	if !errors.Is(err, fs.ErrNotExist) {
		return data, err
	}

	block, err := create()
	if err != nil {
		return nil, err
	}
	if err := durable.MkdirAll(stateDir); err != nil {
		return nil, err
	}
	data = pem.EncodeToMemory(block)
	return data, durable.Write(path, data)
}

func newEd25519() (crypto.Signer, error) {
	_, key, err := ed25519.GenerateKey(rand.Reader)
	return key, err
}

func newECDSA() (crypto.Signer, error) { return ecdsa.GenerateKey(elliptic.P256(), rand.Reader) }

// hostKeys returns an Ed25519 key, and an ECDSA one for clients that lack Ed25519.
func hostKeys(stateDir string) ([]ssh.Signer, error) {
	kinds := []struct {
		file     string
		generate func() (crypto.Signer, error)
	}{
		{"ssh_host_ed25519_key", newEd25519},
		{"ssh_host_ecdsa_key", newECDSA},
	}

	var signers []ssh.Signer
	for _, kind := range kinds {
		signer, err := hostKey(stateDir, kind.file, kind.generate)
		if err != nil {
			path := filepath.Join(stateDir, kind.file)
			return nil, fmt.Errorf("the host key %s cannot be used (remove it to have a new one made): %w", path, err)
		}
		signers = append(signers, signer)
	}
	return signers, nil
}

func hostKey(stateDir, file string, generate func() (crypto.Signer, error)) (ssh.Signer, error) {
	data, err := loadOrCreate(stateDir, file, func() (*pem.Block, error) {
		key, err := generate()
		if err != nil {
			return nil, err
		}
		return ssh.MarshalPrivateKey(key, "")
	})
	if err != nil {
		return nil, err
	}
	return ssh.ParsePrivateKey(data)
}
