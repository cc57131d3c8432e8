package tree

import (
	"slices"

	"github.com/segue-routing/segue/mgmt/schema"
)

var secretLeaves = []string{"keystring", "hexadecimal-string", "key", "ospfv2-key", "ospfv3-key", "password"}

// IsSecret reports whether a node is a key or a password, or holds one. No reader is ever given those.
func IsSecret(s *schema.Node) bool {
	return s.Name == "key-string" || s.IsLeaf() && slices.Contains(secretLeaves, s.Name)
}

// DropSecrets removes every key and password.
func (n *Node) DropSecrets() { n.Prune(func(child *Node) bool { return !IsSecret(child.Schema) }) }

// parseValue keeps a secret out of the error too.
func parseValue(s *schema.Node, text string, form schema.Form) (string, *schema.ValueError) {
	value, err := s.Type.Parse(text, form)
	switch {
	case err == nil && s.Type.IsPath():
		return canonicalPath(value)
	case err != nil && s.Name == "password":
		err = &schema.ValueError{Problem: "the password is not written correctly", Fix: "give a hash from openssl passwd -6, or $0$ and the password"}
	case err != nil && IsSecret(s):
		err = &schema.ValueError{Problem: "the key is not written correctly", Fix: "write it as text, or a hexadecimal-string like 0a:1b:2c"}
	}
	return value, err
}
