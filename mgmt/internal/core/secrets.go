package core

import (
	"slices"
	"sync"

	"github.com/segue-routing/segue/mgmt/internal/access"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// passwordPath selects every user's password.
var passwordPath = sync.OnceValue(func() tree.Path { return mustParsePath("/system/authentication/user/password") })

// Show is Encode without the keys and passwords. If there were any, Parse refuses the result, so that none is
// lost unnoticed. A key chain's key is mandatory. A password is not, so a marker is left in its place.
func (d *Document) Show(format Format) []byte {
	root := d.root.Clone()
	for _, password := range root.Select(passwordPath()) {
		password.Value = access.OmittedPassword
	}
	root.Prune(func(n *tree.Node) bool { return !tree.IsSecret(n.Schema) || n.Schema == passwordPath().Schema() })
	return encode(root, format)
}

// ParseReplacement is Parse for a file that is to replace this configuration. The file may be what Show wrote: where
// it leaves out a key, or has the marker for a password, it gets the one that this configuration has at the same
// place. If there is none, it is refused.
func (d *Document) ParseReplacement(name string, data []byte) (*Document, error) {
	root, faults := tree.Read(name, data)
	if len(faults) > 0 {
		return nil, faults.InFile(name)
	}

	root.KeepSecrets(d.root)
	hashes := d.passwords()
	for _, password := range root.Select(passwordPath()) {
		if hash, known := hashes[password.Path()]; known && password.Value == access.OmittedPassword {
			password.Value = hash
		}
	}
	return newDocument(name, root)
}

// passwords returns the value of each password leaf, by its path. A nil configuration has none.
func (d *Document) passwords() map[string]string {
	if d == nil {
		return nil
	}
	values := map[string]string{}
	for _, password := range d.root.Select(passwordPath()) {
		values[password.Path()] = password.Value
	}
	return values
}

// withHashes returns the configuration with a hash in place of each password that is in clear text (RFC 7317 6).
// Where an earlier configuration has a hash of the same password it reuses that, so that loading a file
// again changes nothing. The earlier configuration may be nil.
func (d *Document) withHashes(earlier *Document) (*Document, error) {
	isClearText := func(password *tree.Node) bool { return access.IsClearText(password.Value) }
	if !slices.ContainsFunc(d.root.Select(passwordPath()), isClearText) {
		return d, nil
	}

	earlierHashes := earlier.passwords()
	root := d.root.Clone()
	for _, password := range root.Select(passwordPath()) {
		password.Value = access.Hash(password.Value, earlierHashes[password.Path()])
	}
	return newDocument("", root)
}
