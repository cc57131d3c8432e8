package tree

import (
	"fmt"
	"strings"

	"github.com/segue-routing/segue/mgmt/internal/schema"
)

// leafValue returns the canonical value that an element gives to a leaf, or to an entry of a leaf-list.
func leafValue(s *schema.Node, e *Element) (string, *schema.ValueError) {
	switch {
	case e.shape == array && len(e.children) == 1 && e.children[0].shape == null: // [null], of RFC 7951 6.9
		return s.Type.Parse("", schema.Empty)
	case e.shape == null && (e.format == JSON || e.format == YAML && s.Type.Form() != schema.Empty):
		return "", &schema.ValueError{Problem: "the value is missing", Fix: "give it one, or remove it"}
	case e.shape == object || e.shape == array:
		return "", &schema.ValueError{Problem: "this is a single value", Fix: "write just the value, with nothing around it"}
	case s.Type.Base == "identityref":
		return identityValue(s, e)
	case s.Type.Base == "empty":
		return parseValue(s, e.Text(), e.form)
	case s.Type.IsPath():
		return parseValue(s, e.scope.modulePath(e.text), e.form)
	}
	return parseValue(s, e.text, e.form)
}

// forgiveQuoting returns an element that is read as its text would be in YAML, if JSON has given a number or a
// boolean in quotes, or a 64-bit number without the quotes that RFC 7951 6.1 asks for. Otherwise it returns e.
//
// A number is never taken for text, because whatever wrote it may have dropped zeros from a key or an address.
func (e *Element) forgiveQuoting(t *schema.Type) *Element {
	if e.format != JSON || e.shape != scalar {
		return e
	}
	meant := t.Member(e.text)
	quoted := e.form == schema.String && (meant.Form() == schema.Number || meant.Form() == schema.Boolean)
	unquoted := e.form == schema.Number && (meant.Base == "int64" || meant.Base == "uint64")
	if !quoted && !unquoted {
		return e
	}

	forgiven := *e
	forgiven.form = schema.Handwritten
	return &forgiven
}

// identityValue returns an identity as "module:name". In XML the module comes from a prefix or the default
// namespace (RFC 7950 9.10.3). In JSON it is named, or else is the leaf's own (RFC 7951 6.8). In YAML it may
// always be left out.
func identityValue(s *schema.Node, e *Element) (string, *schema.ValueError) {
	name := e.Text()
	if e.format == YAML {
		return s.Type.Parse(name, e.form)
	}
	prefix, local, qualified := strings.Cut(name, ":")
	if !qualified {
		prefix = ""
		local = name
	}

	module := s.Module
	switch declared := e.scope.module(prefix); {
	case declared != "":
		module = declared
	case qualified && e.format == XML:
		return "", &schema.ValueError{
			Problem: fmt.Sprintf("the prefix of %q is not that of a module that segue implements", shorten(name)),
			Fix:     "declare it with xmlns:" + shorten(prefix),
		}
	case qualified:
		module = prefix
	}

	value, err := s.Type.Parse(module+":"+local, e.form)
	if err != nil {
		// The name may be right, and only its module wrong.
		if meant, unknown := s.Type.Parse(local, e.form); unknown == nil {
			err.Fix = fmt.Sprintf("did you mean %q?", meant)
		}
	}
	return value, err
}
