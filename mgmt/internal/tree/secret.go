package tree

import (
	"slices"

	"github.com/segue-routing/segue/mgmt/internal/schema"
)

// secretLeaves names the leaves that hold an authentication key or a password.
var secretLeaves = []string{"keystring", "hexadecimal-string", "key", "ospfv2-key", "ospfv3-key", "password"}

// IsSecret reports whether a node is an authentication key or a password, or is the container key-string,
// which holds one. No client is ever shown those.
func IsSecret(s *schema.Node) bool {
	return s.Name == "key-string" || s.IsLeaf() && slices.Contains(secretLeaves, s.Name)
}

// DropSecrets removes every authentication key and password under n.
func (n *Node) DropSecrets() {
	n.Prune(func(child *Node) bool { return !IsSecret(child.Schema) })
}

// KeepSecrets gives n each key of an earlier configuration that it leaves out, wherever it still has the rest of that
// key's settings. It follows the rule of a replace, except that it keeps no password: a user who has none is valid, so
// a file that leaves one out removes it.
func (n *Node) KeepSecrets(earlier *Node) {
	counterparts := n.indexChildren()
	for _, old := range earlier.Children {
		counterpart := counterparts[old.id()]
		switch {
		case old.Schema.Name != "password" && old.isSecretKeptByReplace(n):
			n.Children = append(n.Children, old.cloneWithParent(n))
		case counterpart != nil && !old.Schema.IsLeaf():
			counterpart.KeepSecrets(old)
		}
	}
}

// parseValue returns the canonical form of a leaf's value. The error for a bad secret does not quote it.
func parseValue(s *schema.Node, text string, form schema.Form) (string, *schema.ValueError) {
	value, err := s.Type.Parse(text, form)
	switch {
	case err == nil && s.Type.IsPath():
		return canonicalPath(value)
	case err != nil && s.Name == "password":
		err = &schema.ValueError{
			Problem: "the password is not written correctly",
			Fix:     "give a hash from openssl passwd -6, or $0$ and the password",
		}
	case err != nil && IsSecret(s):
		err = &schema.ValueError{
			Problem: "the key is not written correctly",
			Fix:     "write it as text, or a hexadecimal-string like 0a:1b:2c",
		}
	}
	return value, err
}
