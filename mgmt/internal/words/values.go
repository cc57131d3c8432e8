package words

import (
	"fmt"
	"slices"
	"strings"

	"github.com/segue-routing/segue/mgmt/internal/schema"
	"github.com/segue-routing/segue/mgmt/internal/schema/facts"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// instanceWord comes after a protocol, and before the name of one of its instances.
const instanceWord = "instance"

// answers is what people write for a boolean. All but the first two are refused, but they must be refused as values:
// "passive no" is not short for "passive node-flag".
var answers = []string{"true", "false", "t", "f", "yes", "no", "y", "n", "on", "off", "0", "1", "disable", "disabled"}

func isBoolean(leaf *schema.Node) bool { return leaf.Type.Form() == schema.Boolean }

func accepts(leaf *schema.Node, word string) bool {
	_, err := leaf.Type.Parse(word, schema.Handwritten)
	return err == nil
}

// ownLeaf returns the leaf that takes a value which is given to its container, or nil.
func ownLeaf(s *schema.Node) *schema.Node {
	settings := s.Settings()
	switch {
	case s.LoneValue() != nil:
		return s.LoneValue()
	case s.Kind == facts.Container && len(settings) == 1 && settings[0].Kind == facts.Leaf:
		return settings[0]
	}
	return s.Switch()
}

func (p *parser) atYAML() bool {
	return p.mode == Set && len(p.rest) > 0 && strings.HasPrefix(p.rest[0], "{")
}

func (p *parser) atAnswer() bool {
	return len(p.rest) > 0 && slices.Contains(answers, strings.ToLower(p.rest[0]))
}

// readInstance gives the keys to the entry that holds a protocol's container, as far as the words say them.
func (p *parser) readInstance(path tree.Path, protocol string) *tree.Error {
	list := path[:len(path)-1]
	entry := list[len(list)-1]
	if protocol != "" && len(entry.Keys) == 0 {
		entry.Keys[entry.Schema.Keys[0]] = protocol
	}
	if len(p.rest) == 0 || p.rest[0] != instanceWord {
		return nil
	}

	p.summary = append(p.summary, p.take())
	key := entry.Schema.Child(entry.Schema.Keys[1])
	if len(p.rest) == 0 {
		p.wanted = extend(list, key)
		return missingValueError(instanceWord, key)
	}
	return p.readKey(entry, key)
}

// readKeys reads the keys of the list at the end of a path. A command that reads may stop short of them, and then takes
// every entry. A later key may be left out if it is one of a few names, or has a default as an LDP peer's label space does.
// So may the first keys of an SR policy and of its candidate paths.
func (p *parser) readKeys(path tree.Path) *tree.Error {
	entry := path[len(path)-1]
	keys := entry.Schema.Keys
	if leading := tree.LeadingDefaults(entry.Schema); leading > 0 && (len(p.rest) == 0 || !accepts(entry.Schema.Child(keys[0]), p.rest[0])) {
		keys = keys[leading:]
	}
	for i, keyName := range keys {
		key := entry.Schema.Child(keyName)
		optional := i > 0 && i == len(keys)-1 && tree.HasDefaultKey(keyName) || i > 0 && len(key.Type.Names) > 0
		if len(p.rest) == 0 {
			p.wanted = extend(path, key)
			if optional || p.mode.reads() {
				return nil
			}
			return &tree.Error{Problem: entry.Schema.Name + " needs its " + keyName, Fix: "add " + key.Type.Describe()}
		}
		// A key that may be left out reads like any other setting, so its name may come before its value.
		if optional && len(p.rest) > 1 && p.rest[0] == keyName {
			p.summary = append(p.summary, p.take())
		} else if optional && !accepts(key, p.rest[0]) {
			continue
		}
		if err := p.readKey(entry, key); err != nil {
			return err
		}
	}
	return nil
}

func (p *parser) readKey(entry tree.Step, key *schema.Node) *tree.Error {
	word := p.take()
	value := word
	if tree.PrefixLength(entry.Schema) != nil {
		value, _, _ = strings.Cut(word, "/")
	}
	if err := entry.SetKey(key.Name, value); err != nil {
		return &tree.Error{Problem: fmt.Sprintf("%s %s: %s", entry.Schema.Name, key.Name, err.Problem), Fix: err.Fix}
	}
	p.summary = append(p.summary, word)
	return nil
}

// readValue reads what follows the name of a leaf or leaf-list. A boolean that has no value is true.
func (p *parser) readValue(path tree.Path) *tree.Error {
	leaf := path.Schema()
	if len(p.rest) == 0 && (p.mode == Set && leaf.Type.Form() != schema.Empty || leaf.Kind == facts.LeafList) {
		p.wanted = path
	}
	switch {
	case p.mode != Set && leaf.Kind == facts.LeafList && len(p.rest) > 0:
		if err := path[len(path)-1].SetKey(".", p.take()); err != nil {
			return &tree.Error{Problem: leaf.Name + ": " + err.Problem, Fix: err.Fix}
		}
		p.add(path, "")
	case p.mode == Delete && p.atAnswer():
		return &tree.Error{Problem: "delete takes no value for " + leaf.Name, Fix: "leave the value out"}
	case p.mode != Set || leaf.Type.Form() == schema.Empty && !p.atAnswer():
		p.add(path, "")
	case isBoolean(leaf) && !p.atAnswer():
		p.add(path, "true")
	case len(p.rest) == 0:
		return missingValueError(leaf.Name, leaf)
	default:
		p.add(path, p.take())
	}
	p.leaf = leaf
	return nil
}

// readOwnValue reads a value that is given to a container or an entry, if there is one: YAML, or that of its own leaf.
func (p *parser) readOwnValue(path tree.Path) *tree.Error {
	own := ownLeaf(path.Schema())
	if p.mode == Set {
		p.readPrefixLength(path)
		p.readNextHop(path)
	}
	switch {
	case p.atYAML():
		p.add(path, p.take())
	case p.mode == Delete && own != nil && p.atAnswer():
		return &tree.Error{Problem: "delete takes no value for " + path.Schema().Name, Fix: "leave the value out"}
	case p.mode != Set || own == nil:
	case len(p.rest) == 0:
		p.wanted = extend(path, own)
	case p.atValueOf(own):
		p.add(extend(path, own), p.take())
	}
	return nil
}

// readPrefixLength sets the length that has come with the key of an interface's address, as in 192.0.2.1/32.
func (p *parser) readPrefixLength(path tree.Path) {
	leaf := tree.PrefixLength(path.Schema())
	if _, length, given := strings.Cut(p.last, "/"); given && leaf != nil {
		p.add(extend(path, leaf), length)
	}
}

// readNextHop reads an address, or a special next hop like blackhole, that is given straight to a static route or to its
// next-hop. No name has a dot, and none that has a colon has two, so such a word is an address even if it is a bad one.
func (p *parser) readNextHop(path tree.Path) {
	if container := tree.NextHopOf(path.Schema()); container != nil {
		path = extend(path, container)
	}
	address := tree.NextHopLeaf(path.Schema(), "")
	switch {
	case address == nil || p.atYAML():
	case len(p.rest) == 0:
		p.wanted = extend(path, address)
	default:
		word := p.rest[0]
		isAddress := strings.Contains(word, ".") || strings.Count(word, ":") > 1
		if leaf := tree.NextHopLeaf(path.Schema(), word); leaf != address || isAddress {
			p.add(extend(path, leaf), p.take())
		}
	}
}

// netHelp describes the value of net.
const netHelp = "an area address, a system ID and 00, like 49.0001.0000.0000.0001.00"

// readNET reads what follows the word net. As in a short file, it sets the system ID and adds an area address.
func (p *parser) readNET() *tree.Error {
	p.summary = append(p.summary, tree.NETName)
	if len(p.rest) == 0 {
		p.wantsNET = true
		return &tree.Error{Problem: tree.NETName + " needs a value", Fix: "add " + netHelp}
	}
	area, systemID, err := tree.SplitNET(p.take())
	if err != nil {
		return err
	}
	path := p.innermost().path
	p.add(extend(path, path.Schema().Child("area-address")), area)
	p.add(extend(path, path.Schema().Child("system-id")), systemID)
	return nil
}

// atValueOf reports whether the next word is meant as the value of a container's own leaf, and not as a child's name.
func (p *parser) atValueOf(own *schema.Node) bool {
	if isBoolean(own) {
		return p.atAnswer()
	}
	word := p.rest[0]
	return own.Parent.Child(word) == nil && (accepts(own, word) || len(begun(p.namesAt(len(p.scopes)-1), word)) == 0)
}

func missingValueError(word string, leaf *schema.Node) *tree.Error {
	return &tree.Error{Problem: word + " needs a value", Fix: "add " + leaf.Type.Describe()}
}
