package netconf

import (
	"slices"

	"github.com/segue-routing/segue/mgmt/internal/core"
	"github.com/segue-routing/segue/mgmt/internal/schema"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// get runs <get-config> (RFC 6241 7.1) or, given the operational datastore, <get> (RFC 6241 7.7).
func (s *session) get(datastore core.Datastore, input tree.View) (reply, error) {
	filterElement := input.At("filter").Element()
	filter, err := parseFilter(schema.Load().Root, filterElement)
	if err != nil {
		return reply{}, err
	}

	defaults := core.Defaults(input.At("with-defaults").Text())
	query := core.Query{Datastore: datastore, Filter: filter, Defaults: defaults}
	root, err := s.replyMemory.Build(func() (*tree.Node, error) { return s.Read(query) })
	if err != nil {
		return reply{}, err
	}

	opening := "<data>\n"
	if datastore == core.Operational {
		opening += s.transport.streamList(filterElement)
	}
	style := tree.Style{TagDefaults: defaults == core.ReportAllTagged}
	return dataReply(opening, root, style), nil
}

// parseFilter reads a subtree filter (RFC 6241 6) for the nodes under root. Without an element it returns a nil
// filter, which selects everything.
func parseFilter(root *schema.Node, filter *tree.Element) (*tree.Filter, error) {
	if filter == nil {
		return nil, nil
	}
	if filterType, given := filter.Attribute("type"); given && filterType != "subtree" {
		return nil, &tree.Error{
			Tag:     tree.BadAttribute,
			Info:    tree.Info{Element: "filter", Attribute: "type"},
			Problem: "segue has only subtree filters",
			Fix:     `use type="subtree"`,
		}
	}
	if fault := filter.RefuseAttributes("type"); fault != nil {
		return nil, fault
	}
	if filter.Text() != "" {
		return nil, badParameter(filter, tree.BadElement, "a subtree filter holds elements, not text", "name each node with one")
	}
	return tree.SubtreeFilter(root, filter)
}

// dataReply returns a reply of one <data> element. The opening is its start tag, with any XML that comes before
// the children of root.
func dataReply(opening string, root *tree.Node, style tree.Style) reply {
	return reply{body: enclose(opening, encodeXML(root.Children, style), "</data>\n")}
}

// getData runs <get-data> (RFC 8526 3.1.1).
func (s *session) getData(input tree.View) (reply, error) {
	datastore, err := core.DatastoreOf(input.At("datastore").Text())
	if err != nil {
		return reply{}, err
	}

	defaults := core.Defaults(input.At("with-defaults").Text())
	style := tree.Style{
		TagDefaults: defaults == core.ReportAllTagged,
		Origins:     input.At("with-origin").Exists(),
	}
	origins := parseOriginFilter(input)
	if datastore == core.Operational {
		defaults = defaults.InUse()
		style.Operational = true
	} else if style.Origins || origins.isSet() {
		return reply{}, tree.Refusal(tree.InvalidValue, "only the operational datastore has origins", "leave them out")
	}

	filter, err := parseFilter(schema.Load().Root, input.At("subtree-filter").Element())
	if err != nil {
		return reply{}, err
	}
	root, err := s.replyMemory.Build(func() (*tree.Node, error) {
		root, err := s.Read(core.Query{Datastore: datastore, Filter: filter, Defaults: defaults})
		if err == nil {
			narrow(root, input, filter != nil)
		}
		return root, err
	})
	if err != nil {
		return reply{}, err
	}
	return dataReply("<data"+xmlnsOf("ietf-netconf-nmda")+">\n", root, style), nil
}

// narrow applies the parameters of a <get-data> that come after its subtree filter.
func narrow(root *tree.Node, input tree.View, isFiltered bool) {
	if origins := parseOriginFilter(input); origins.isSet() {
		root.Retain(origins.selects)
	}
	if configFilter := input.At("config-filter"); configFilter.Exists() {
		wantState := !configFilter.Bool()
		root.Retain(func(node *tree.Node) bool { return node.Schema.State == wantState })
	}
	if depth := int(input.At("max-depth").Uint()); depth > 0 {
		// Levels count from the selected nodes. Without a filter that is the root, which the client does not count.
		if !isFiltered {
			depth++
		}
		root.LimitDepth(depth)
	}
}

// originFilter is the origin-filter or the negated-origin-filter of a <get-data>.
type originFilter struct {
	origins []string
	negated bool
}

func parseOriginFilter(input tree.View) originFilter {
	filter := originFilter{negated: input.At("negated-origin-filter").Exists()}
	for _, origin := range slices.Concat(input.Each("origin-filter"), input.Each("negated-origin-filter")) {
		filter.origins = append(filter.origins, origin.Text())
	}
	return filter
}

func (f originFilter) isSet() bool { return len(f.origins) > 0 }

// selects reports whether a node passes the filter. State has no origin, and always passes.
func (f originFilter) selects(node *tree.Node) bool {
	if node.Schema.State {
		return true
	}
	listed := slices.Contains(f.origins, node.Origin().String())
	if f.negated {
		return !listed
	}
	return listed
}
