package restconf

import (
	"errors"
	"net/http"
	"slices"

	"github.com/segue-routing/segue/mgmt/internal/core"
	"github.com/segue-routing/segue/mgmt/internal/schema"
	"github.com/segue-routing/segue/mgmt/internal/schema/facts"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// These are the values of the "content" parameter (RFC 8040 4.8.1).
const (
	contentConfig    = "config"
	contentNonconfig = "nonconfig"
	contentAll       = "all"
)

// retrieval is what a GET asks for, through its URI and its query parameters.
type retrieval struct {
	query core.Query // what to read
	style tree.Style // how to encode it

	// These say what to leave out of the data that has been read. Their zero values leave out nothing.
	content string
	depth   int
	fields  *tree.Filter
}

// get answers a GET or a HEAD of a datastore or a data resource (RFC 8040 4.2, 4.3).
func (x *exchange) get(target resource) error {
	wanted, err := x.parseRetrieval(target)
	if err != nil {
		return err
	}
	if err := x.session.AuthorizeRead(wanted.query.Datastore); err != nil {
		return err
	}

	// The commit is looked up before the data is read. If another comes in between, the entity tag is older than
	// the data, and at worst the client reads again. The other order could let it overwrite what it never saw.
	commit := x.Store.Newest()
	memory := x.session.Hold()
	defer memory.Release()
	var nodes []*tree.Node
	data, err := memory.Build(func() (*tree.Node, error) {
		data, err := x.session.Read(wanted.query)
		if err != nil {
			return nil, err
		}
		x.rewriteLocations(data)
		nodes = data.Select(target.path)
		for _, node := range nodes {
			wanted.prune(node)
		}
		return data, nil
	})
	if err != nil {
		return err
	}

	if len(nodes) == 0 {
		fault := &tree.Error{Path: target.path.String(), Problem: "there is no such " + target.path.Schema().Name}
		return withStatus(http.StatusNotFound, fault)
	}
	if len(nodes) > 1 && x.format == tree.XML {
		return invalidValue("XML cannot hold several entries at the top", "name one, or get their parent")
	}

	body := encodeNodes(nodes, wanted.style)
	if target.isDatastore() {
		body = x.enclose("ietf-restconf", "data", encodeNodes(data.Children, wanted.style))
	}

	current := version{exists: true}
	cacheable := current
	if target.hasEntityTag() {
		x.setValidators(commit)
		current = versionOf(commit, true)
		// State changes without a commit, so a response that may hold any is never "not modified".
		mayHoldState := wanted.query.Datastore == core.Operational && containsState(target.path.Schema())
		if !mayHoldState {
			cacheable = version{exists: true, tags: []string{entityTag(commit, x.format)}, modified: current.modified}
		}
	}
	return x.getIfWanted(current, cacheable, func() error { return x.sendData(http.StatusOK, body) })
}

// parseRetrieval takes the query parameters of a GET, and refuses any that a GET does not have.
func (x *exchange) parseRetrieval(target resource) (retrieval, error) {
	var wanted retrieval
	var contentErr, depthErr, fieldsErr, originErr error
	wanted.content, contentErr = x.takeOneOf("content", contentConfig, contentNonconfig, contentAll)
	wanted.depth, depthErr = x.takeDepth()
	if fields, given := x.takeParameter("fields"); given {
		wanted.fields, fieldsErr = parseFields(target.path.Schema(), fields)
	}

	defaults, defaultsErr := x.takeWithDefaults()
	wanted.style = tree.Style{Format: x.format, TagDefaults: defaults == core.ReportAllTagged}
	if target.datastore == core.Operational {
		defaults = defaults.InUse()
		wanted.style.Operational = true
		wanted.style.Origins, originErr = x.takeFlag("with-origin") // RFC 8527 3.2.2
	}
	// A leaf that is asked for by name is returned even if it has only its default (RFC 8040 3.5.4).
	if target.path.Schema().Kind == facts.Leaf && !wanted.style.TagDefaults {
		defaults = core.ReportAll
	}

	wanted.query = core.Query{
		Datastore: datastoreToRead(target, wanted.content),
		Filter:    tree.PathFilter(target.path),
		Defaults:  defaults,
	}
	return wanted, errors.Join(contentErr, defaultsErr, depthErr, fieldsErr, originErr, x.refuseOtherParameters())
}

// takeWithDefaults takes the "with-defaults" parameter (RFC 8040 4.8.9).
func (x *exchange) takeWithDefaults() (core.Defaults, error) {
	mode, err := x.takeOneOf("with-defaults",
		string(core.Explicit), string(core.Trim), string(core.ReportAll), string(core.ReportAllTagged))
	return core.Defaults(mode), err
}

// datastoreToRead returns the datastore that holds what a GET asks for, given its "content" parameter.
func datastoreToRead(target resource, content string) core.Datastore {
	switch {
	case target.datastore != combinedDatastore:
		return target.datastore
	case content == contentConfig:
		return core.Running
	default:
		return core.Operational
	}
}

// prune removes from under a node what the parameters "fields", "content" and "depth" leave out.
func (r retrieval) prune(node *tree.Node) {
	if r.fields != nil {
		node.Filter(r.fields)
	}
	switch r.content {
	case contentConfig:
		node.Retain(func(n *tree.Node) bool { return !n.Schema.State })
	case contentNonconfig:
		node.Retain(func(n *tree.Node) bool { return n.Schema.State })
	}
	if r.depth > 0 {
		node.LimitDepth(r.depth)
	}
}

// containsState reports whether a schema node, or any node under it, is "config false".
func containsState(node *schema.Node) bool {
	return node.State || slices.ContainsFunc(node.Children, containsState)
}
