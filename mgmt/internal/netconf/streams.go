package netconf

import (
	"fmt"
	"slices"
	"strings"

	"github.com/segue-routing/segue/mgmt/internal/core"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// streamLeaf is one leaf of the server's one event stream (RFC 5277 3.2.5).
type streamLeaf struct {
	name, value string
}

func (t *transport) streamLeaves() []streamLeaf {
	leaves := []streamLeaf{
		{"name", core.StreamName},
		{"description", "Every notification"},
		{"replaySupport", "true"},
		{"replayLogCreationTime", dateAndTime(t.Started())},
	}
	if aged := t.Forgotten(); !aged.IsZero() {
		leaves = append(leaves, streamLeaf{"replayLogAgedTime", dateAndTime(aged)})
	}
	return leaves
}

// streamList returns the XML of what the filter of a <get> selects in the list of streams. The list has no YANG
// model, so it is sent only to a client that asks for it by name.
func (t *transport) streamList(filter *tree.Element) string {
	if filter == nil {
		return ""
	}
	leaves := t.streamLeaves()
	selected := map[string]bool{}
	for _, top := range filter.Children() {
		if top.Namespace() == netmodNamespace {
			selectStreamLeaves(top, []string{"netconf", "streams", "stream"}, leaves, selected)
		}
	}
	if len(selected) == 0 {
		return ""
	}

	var list strings.Builder
	fmt.Fprintf(&list, "<netconf xmlns=%q><streams><stream>\n", netmodNamespace)
	for _, leaf := range leaves {
		if selected[leaf.name] || leaf.name == "name" { // That is the list's key.
			fmt.Fprintf(&list, "<%s>%s</%s>", leaf.name, leaf.value, leaf.name)
		}
	}
	list.WriteString("\n</stream></streams></netconf>\n")
	return list.String()
}

// selectStreamLeaves marks the leaves that an element of a subtree filter selects (RFC 6241 6.2). The path holds
// the names from the one that the element must have down to the stream.
func selectStreamLeaves(element *tree.Element, path []string, leaves []streamLeaf, selected map[string]bool) {
	if !isNamed(element, path[0], netmodNamespace) || element.Text() != "" || element.RefuseAttributes() != nil {
		return
	}
	children := element.Children()
	if len(path) > 1 && len(children) > 0 {
		for _, child := range children {
			selectStreamLeaves(child, path[1:], leaves, selected)
		}
		return
	}

	var named []string
	selectsAll := true
	for _, child := range children {
		isContentMatch := child.Text() != ""
		if isContentMatch && !slices.Contains(leaves, streamLeaf{child.Local(), child.Text()}) {
			return
		}
		selectsAll = selectsAll && isContentMatch
		named = append(named, child.Local())
	}
	for _, leaf := range leaves {
		if selectsAll || slices.Contains(named, leaf.name) {
			selected[leaf.name] = true
		}
	}
}
