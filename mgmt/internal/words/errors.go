package words

import (
	"fmt"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// place returns the words for the innermost scope.
func (p *parser) place() string {
	if len(p.scopes) == 1 {
		return "the top level"
	}
	var words []string
	for _, s := range p.scopes[1:] {
		words = append(words, s.words)
	}
	return strings.Join(words, " ")
}

// offered returns the words that are nearest in the innermost scope, each once.
func (p *parser) offered() (words []string) {
	for _, n := range begun(p.namesAt(len(p.scopes)-1), "") {
		if !slices.Contains(words, n.word) {
			words = append(words, n.word)
		}
	}
	return words
}

func (p *parser) unknownError(word string) *tree.Error {
	const quoteIt = "if the value has spaces, put it in quotes"
	switch {
	case p.mode.reads() && !p.bare:
		return &tree.Error{Problem: fmt.Sprintf("%.60q comes after a leaf", word), Fix: "remove it"}
	case p.followsText() && p.leaf.Name != "description": // The word may be the rest of the secret, so it is not quoted.
		return &tree.Error{Problem: "what follows the value of " + p.leaf.Name + " is no setting's whole name", Fix: quoteIt}
	}

	// The word was most likely meant for the entry, and not for a container in it that has had its value.
	for len(p.scopes) > 1 && !p.bare && !p.innermost().isEntry() {
		p.scopes = p.scopes[:len(p.scopes)-1]
	}
	s := p.innermost().path.Schema()
	err := &tree.Error{Tag: tree.UnknownElement, Problem: fmt.Sprintf("%s has no %.60q", p.place(), word)}
	own := ownLeaf(s)
	isMisspelt := len(text.Misspelt(word, p.offered())) > 0
	switch child := s.Child(word); {
	case child != nil && child.Unsupported:
		err.Problem = fmt.Sprintf("segue does not implement %q", word)
	case child != nil && child.IsKey():
		err.Problem = fmt.Sprintf("%q is a key of %s", word, child.Parent.Name)
		err.Fix = "give its value straight after " + child.Parent.Name
	case child != nil && child.State:
		err.Problem = fmt.Sprintf("%q is state, and not configuration", word)
		err.Fix = "read it with segue get"
	case tree.IsInterfaceSetting(s, word):
		err.Fix = "it holds for all protocols: leave the protocol out, as in interface NAME " + word
	case p.mode == Delete && p.bare && own != nil && accepts(own, word):
		err.Fix = "leave the value out"
	case p.mode == Delete && !isMisspelt && p.leaf != nil && accepts(p.leaf, word):
		err.Problem = "delete takes no value for " + p.leaf.Name
		err.Fix = "leave the value out"
	case !isMisspelt && p.followsText():
		err.Fix = quoteIt
	case !isMisspelt && p.mayBeInstanceName(word):
		err.Fix = fmt.Sprintf("to name an instance, write: %s %s %.60s; an only one needs no name", p.place(), instanceWord, word)
	case len(p.targets) > 0 && len(begun(p.namesAt(0), word)) == 1 && !isMisspelt:
		err.Fix = "to start again from the top, write the word in full: " + begun(p.namesAt(0), word)[0].word
	default:
		err.Fix = text.Suggest(word, p.offered())
	}
	return err
}

// mayBeInstanceName reports whether a word stands where a short file has an instance's name, as in "isis core interface".
func (p *parser) mayBeInstanceName(word string) bool {
	s := p.innermost()
	if !p.bare || !isInstance(s.path.Schema()) || strings.Contains(s.words, " ") {
		return false
	}
	return word == firstInstance || len(p.rest) > 0 && len(spelt(p.namesAt(len(p.scopes)-1), p.rest[0])) > 0
}

// protocolFirstError is for a protocol that comes after an entry, as if it were a part of that.
func (p *parser) protocolFirstError() *tree.Error {
	s := p.innermost()
	return &tree.Error{
		Problem: fmt.Sprintf("%s has no %q", s.after.place, s.words),
		Fix:     fmt.Sprintf("name the protocol first, as in: %s interface NAME; for all of %[1]s, use a command of its own", s.words),
	}
}

// strayError is for something of the top level that comes after an entry, and of which nothing more is said. It was
// likely meant as a setting of the entry: "ospf interface eth1 key-chain core" must not just make or delete a key chain.
func (p *parser) strayError() *tree.Error {
	s := p.innermost()
	word, _, _ := strings.Cut(s.words, " ")
	return &tree.Error{
		Problem: fmt.Sprintf("%s has no %q", s.after.place, word),
		Fix:     fmt.Sprintf("press Tab for its settings; for the router's %s, use a command of its own", word),
	}
}

// noKeyFitsError is for a word that is the key of none of some lists, which have one name.
func noKeyFitsError(lists []name, word string) *tree.Error {
	var wanted []string
	for _, n := range lists {
		if description := n.node().Child(n.node().Keys[0]).Type.Describe(); !slices.Contains(wanted, description) {
			wanted = append(wanted, description)
		}
	}
	return &tree.Error{Problem: fmt.Sprintf("%s: %.60q is not valid", lists[0].word, word), Fix: "use " + strings.Join(wanted, ", or ")}
}
