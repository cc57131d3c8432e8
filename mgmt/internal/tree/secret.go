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
