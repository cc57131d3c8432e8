package core

import (
	"slices"
	"sync"

	"github.com/segue-routing/segue/mgmt/internal/access"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// Show is Encode without the keys and passwords. If there are any, Parse refuses it, so that none is lost unnoticed.
func (d *Document) Show(format Format) []byte {
	root := d.root.Clone()
	for _, password := range root.Select(passwords()) {
		password.Value = access.OmittedPassword
	}
	root.Prune(func(n *tree.Node) bool { return !tree.IsSecret(n.Schema) || n.Schema == passwords().Schema() })
	return (&Document{root: root}).Encode(format)
}

var passwords = sync.OnceValue(func() tree.Path { return mustParse("/system/authentication/user/password") })

// withHashes replaces each password that is in clear text with a hash (RFC 7317 6). Where the
// password is the one that the earlier document has a hash of, so is the hash.
func (d *Document) withHashes(earlier *Document) (*Document, error) {
	if !slices.ContainsFunc(d.root.Select(passwords()), func(n *tree.Node) bool { return access.IsClearText(n.Value) }) {
		return d, nil
	}
	root := d.root.Clone()
	known := map[string]string{}
	if earlier != nil {
		for _, password := range earlier.root.Select(passwords()) {
			known[password.Path()] = password.Value
		}
	}
	for _, password := range root.Select(passwords()) {
		password.Value = access.Hash(password.Value, known[password.Path()])
	}
	return newDocument("", root)
}
