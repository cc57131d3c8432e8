package words

import (
	"maps"
	"slices"
	"strings"

	"github.com/segue-routing/segue/mgmt/internal/schema"
	"github.com/segue-routing/segue/mgmt/internal/schema/facts"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// Mode is what some words are for.
type Mode uint8

// The modes.
const (
	Set        Mode = iota // The words name settings, with their values.
	Delete                 // They name settings.
	ReadConfig             // They name one part of a configuration.
	ReadState              // They name one part of the operational datastore.
)

func (m Mode) reads() bool { return m == ReadConfig || m == ReadState }

// Command is what some words mean.
type Command struct {
	Mode Mode
	// Targets is what they name, in order. A command that reads has just one.
	Targets []Target
	// Summary is the words in full, and without the values, since those may be secret.
	Summary string
}

// Target is a node that a command names. Its path lacks the keys of the entries that were implied.
type Target struct {
	Path  tree.Path
	Value string // This is as tree.Node.Set takes it.
}

// scope is a container or list entry that the words have named, and in which later words are looked up.
type scope struct {
	path  tree.Path
	words string // These led to it from the scope before.
	// after is the entry that the words had left, if they started again from the top to get here.
	after *leftEntry
}

// leftEntry is an entry that the words have finished with.
type leftEntry struct {
	list  *schema.Node
	place string // These words named it.
	bare  bool   // Nothing was said of it.
}

func (s scope) isEntry() bool {
	return s.path.Schema().Kind == facts.List || len(s.path) > 0 && isInstance(s.path.Schema())
}

type parser struct {
	mode     Mode
	rest     []string // the words that have not been read
	scopes   []scope  // the root first
	bare     bool     // nothing has been named or set in the innermost scope
	targets  []Target
	summary  []string
	wanted   tree.Path    // the leaf or key whose value could have followed the last word
	wantsNET bool         // a NET could have followed it
	last     string       // the last word that has been read
	leaf     *schema.Node // the leaf that the last setting has named, if that was the last thing read
	names    map[*schema.Node][]name
}

func newParser(mode Mode, words []string) *parser {
	return &parser{mode: mode, rest: words, scopes: []scope{{}}, bare: true, names: map[*schema.Node][]name{}}
}

// Parse reads the words of a command.
func Parse(mode Mode, words []string) (Command, *tree.Error) {
	p := newParser(mode, words)
	if err := p.readAll(); err != nil {
		return Command{}, err
	}
	if err := p.finishScope(); err != nil {
		return Command{}, err
	}
	return Command{Mode: mode, Targets: p.targets, Summary: strings.Join(p.summary, " ")}, nil
}

func (p *parser) take() string {
	p.last = p.rest[0]
	p.rest = p.rest[1:]
	return p.last
}

func (p *parser) innermost() scope { return p.scopes[len(p.scopes)-1] }

func (p *parser) add(path tree.Path, value string) {
	p.targets = append(p.targets, Target{path, value})
	p.bare = false
}

func (p *parser) readAll() *tree.Error {
	for len(p.rest) > 0 {
		if err := p.readName(); err != nil {
			return err
		}
	}
	return nil
}

// readName reads one name, with its keys or its value.
func (p *parser) readName() *tree.Error {
	word := p.take()
	if word == tree.NETName && p.mode == Set && tree.HasNET(p.innermost().path.Schema()) {
		p.leaf = nil
		return p.readNET()
	}
	level, n, err := p.lookUp(word)
	if p.isProtocolOfEntry() && (err != nil || !n.isEntry()) {
		return p.protocolFirstError()
	}
	if err != nil {
		return err
	}

	var left *leftEntry
	if level < len(p.scopes)-1 {
		if level == 0 {
			left = p.innermostEntry()
		}
		if err := p.finishScope(); err != nil {
			return err
		}
		p.scopes = p.scopes[:level+1]
	}
	p.leaf = nil
	return p.follow(n, left)
}

// innermostEntry returns the list entry that the words are in, or nil.
func (p *parser) innermostEntry() *leftEntry {
	for _, s := range slices.Backward(p.scopes) {
		if s.path.Schema().Kind == facts.List {
			return &leftEntry{list: s.path.Schema(), place: p.place(), bare: p.bare}
		}
	}
	return nil
}

// isProtocolOfEntry reports whether the words so far are like "interface eth1 isis". Other routers have a protocol's
// settings under the interface, so what follows is likely meant for that, and must not be given to the whole instance.
func (p *parser) isProtocolOfEntry() bool {
	s := p.innermost()
	return p.bare && s.after != nil && s.after.bare && isInstance(s.path.Schema())
}

// lookUp returns what a word means, and the level of the scope in which it does. A word in full beats a shortened one,
// wherever each is found. After that the innermost scope wins.
func (p *parser) lookUp(word string) (level int, n name, err *tree.Error) {
	for _, inFull := range []bool{true, false} {
		for level := range slices.Backward(p.scopes) {
			found := spelt(p.namesAt(level), word)
			if !inFull && word != "" && p.allowsShortened(level) {
				found = begun(p.namesAt(level), word)
			}
			if len(found) > 0 {
				n, err = choose(found, word, p.rest)
				if err == nil && len(p.rest) > 0 {
					n = n.before(p.rest[0])
				}
				return level, n, err
			}
		}
	}
	return 0, name{}, p.unknownError(word)
}

// allowsShortened reports whether the next word may be a shortened one of the scope at some level. It may not where a
// stray word is likely, and would by chance begin the name of something far away: "description uplink to r2" must not
// make a topology r2.
func (p *parser) allowsShortened(level int) bool {
	startsAgain := level == 0 && (len(p.scopes) > 1 || len(p.targets) > 0)
	return !startsAgain && !p.followsText() && (!p.bare || !p.leavesEntry(level))
}

// followsText reports whether the last word was a description or a secret, which may have been meant to go on.
func (p *parser) followsText() bool {
	return p.mode == Set && p.leaf != nil && (p.leaf.Name == "description" || tree.IsSecret(p.leaf) || tree.IsSecret(p.leaf.Parent))
}

// leavesEntry reports whether going out to the scope at some level ends a list entry or an instance.
func (p *parser) leavesEntry(level int) bool {
	return slices.ContainsFunc(p.scopes[level+1:], scope.isEntry)
}

// namesAt returns the words of the scope at some level that may come next.
//
// A setting that an entry lacks must not be taken for one of the entry's parent, which applies to much more. So after an
// entry there can only be another entry or, once something has been said of it, a new start from the top.
func (p *parser) namesAt(level int) []name {
	if p.mode.reads() && (level < len(p.scopes)-1 || !p.bare) {
		return nil
	}
	s := p.scopes[level].path.Schema()
	if p.names[s] == nil {
		p.names[s] = p.mode.namesUnder(s)
	}
	if !p.leavesEntry(level) || level == 0 && !p.bare {
		return p.names[s]
	}
	return slices.DeleteFunc(slices.Clone(p.names[s]), func(n name) bool { return !n.isEntry() })
}

// follow goes to the node that a word names, and reads its keys or its value.
func (p *parser) follow(n name, after *leftEntry) *tree.Error {
	path := p.innermost().path
	for _, s := range n.route {
		path = extend(path, s)
	}
	start := len(p.summary)
	p.summary = append(p.summary, n.word)
	if n.node().IsLeaf() {
		return p.readValue(path)
	}

	if list := p.mode.wrappedList(n.node()); list != nil && len(p.rest) > 0 && !p.atYAML() {
		path = p.unwrap(path, list)
	}
	var err *tree.Error
	if isInstance(n.node()) {
		err = p.readInstance(path, n.protocol)
	} else {
		err = p.readKeys(path)
	}
	if err != nil {
		return err
	}

	p.scopes = append(p.scopes, scope{path, strings.Join(p.summary[start:], " "), after})
	p.bare = true
	return p.readOwnValue(path)
}

// unwrap goes from a wrapper to its list, so that keys can follow. It stays if the next word names a child, as that of
// the list does.
func (p *parser) unwrap(path tree.Path, list *schema.Node) tree.Path {
	if path.Schema().Child(p.rest[0]) != nil {
		return path
	}
	return extend(path, list)
}

// extend returns a path with one more step. It shares nothing with the first, so keys can be given to either.
func extend(path tree.Path, s *schema.Node) tree.Path {
	return append(clonePath(path), tree.Step{Schema: s, Keys: map[string]string{}})
}

func clonePath(path tree.Path) tree.Path {
	path = slices.Clone(path)
	for i := range path {
		path[i].Keys = maps.Clone(path[i].Keys)
	}
	return path
}

// finishScope makes a target of the innermost scope, if the words have left it bare.
func (p *parser) finishScope() *tree.Error {
	path := p.innermost().path
	s := path.Schema()
	after := p.innermost().after
	switch own := ownLeaf(s); {
	case !p.bare:
	case p.isProtocolOfEntry():
		return p.protocolFirstError()
	case after != nil && after.list.Name != s.Name:
		return p.strayError()
	case p.mode != Set || s.Kind == facts.List:
		p.add(path, "")
	case own != nil && isBoolean(own):
		p.add(extend(path, own), "true")
	case own != nil:
		return missingValueError(s.Name, own)
	case s.Presence:
		p.add(path, "")
	default:
		return &tree.Error{Problem: p.place() + " needs a setting", Fix: "add one of: " + strings.Join(p.offered(), ", ")}
	}
	return nil
}
