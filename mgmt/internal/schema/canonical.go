package schema

import (
	"encoding/base64"
	"math/big"
	"net/netip"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// canonical reports whether a value is valid for a type that is not a union, and if so returns its canonical
// form.
func (t *Type) canonical(value string) (string, bool) {
	switch t.Base {
	case "boolean":
		return value, value == "true" || value == "false"
	case "empty":
		return "", value == ""
	case "enumeration":
		return value, slices.Contains(t.Names, value)
	case "identityref":
		return t.canonicalIdentity(value)
	case "bits":
		given := strings.Fields(value)
		set := slices.DeleteFunc(slices.Clone(t.Names), func(bit string) bool { return !slices.Contains(given, bit) })
		return strings.Join(set, " "), len(set) == len(given)
	case "binary":
		decoded, err := base64.StdEncoding.DecodeString(value)
		return value, err == nil && t.inRange(big.NewInt(int64(len(decoded))))
	case "string", "instance-identifier":
		return t.canonicalString(value)
	}
	return t.canonicalInteger(value)
}

func (t *Type) canonicalIdentity(value string) (string, bool) {
	for _, name := range t.Names {
		if name == value || localName(name) == value {
			return name, true
		}
	}
	return "", false
}

func (t *Type) canonicalInteger(value string) (string, bool) {
	const longest = 64 // This is ample for 64 bits, and keeps a huge number from taking long to parse.
	if len(value) > longest {
		return "", false
	}
	n, ok := new(big.Int).SetString(strings.TrimSpace(value), 10)
	return n.String(), ok && t.inRange(n)
}

// localName takes the module off "module:name".
func localName(name string) string { return name[strings.Index(name, ":")+1:] }

// inRange reports whether a number, or the length of a string, is one that the type allows.
func (t *Type) inRange(n *big.Int) bool {
	for _, r := range t.ranges {
		if r.low.Cmp(n) <= 0 && n.Cmp(r.high) <= 0 {
			return true
		}
	}
	return len(t.ranges) == 0
}

// isIllegal reports whether a character is one that no YANG string may hold (RFC 7950 9.4).
func isIllegal(r rune) bool {
	if r < ' ' {
		return r != '\t' && r != '\n' && r != '\r'
	}
	return r > unicode.MaxLatin1 && unicode.Is(unicode.Noncharacter_Code_Point, r)
}

// canonicalString checks a string's characters, length and patterns. Some typedefs have a canonical form that
// only their descriptions give, so those are known by name.
func (t *Type) canonicalString(value string) (string, bool) {
	if !utf8.ValidString(value) || strings.ContainsFunc(value, isIllegal) {
		return "", false
	}
	if length := utf8.RuneCountInString(value); !t.inRange(big.NewInt(int64(length))) {
		return "", false
	}
	for _, pattern := range t.patterns() {
		if !pattern.MatchString(value) {
			return "", false
		}
	}

	switch {
	case t.derivesFrom("ipv4-prefix", "ipv6-prefix"):
		prefix, err := netip.ParsePrefix(value)
		return prefix.Masked().String(), err == nil
	case t.derivesFrom("ipv6-address"):
		addr, err := netip.ParseAddr(value)
		return addr.String(), err == nil
	case t.derivesFrom("hex-string", "phys-address", "snpa", "system-id", "router-or-system-id", "lsp-id", "area-address"):
		return strings.ToLower(value), true
	}
	return value, true
}
