package restconf

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/segue-routing/segue/mgmt/internal/core"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/schema"
	"github.com/segue-routing/segue/mgmt/schema/facts"
)

// resource is a datastore, or a node in one.
type resource struct {
	prefix    string         // the URI of the datastore
	datastore core.Datastore // empty for RFC 8040's, which reads as running with the state, and writes as running
	path      tree.Path
}

func (x *exchange) dataResource(target resource, steps []string) (err error) {
	if len(steps) > 1 && (target.datastore == "" || target.datastore == core.Operational) {
		above, err := extend(nil, steps[:len(steps)-1])
		name, _ := url.PathUnescape(steps[len(steps)-1]) // the server has checked the escapes
		if action := above.Schema().Action(name); err == nil && action != nil {
			return x.invoke(above, action)
		}
	}
	target.path, err = extend(nil, steps)
	if err != nil {
		return err
	}
	if allowed, err := x.allow(target.methods()...); !allowed {
		return err
	}
	if x.r.Method == http.MethodGet || x.r.Method == http.MethodHead {
		return x.get(target)
	}
	return x.write(target)
}

func (r resource) methods() []string {
	methods := []string{http.MethodGet, http.MethodHead}
	if r.datastore == core.Operational || r.datastore == core.Intended || r.path.Schema().State {
		return methods
	}
	methods = append(methods, http.MethodPut, http.MethodPatch)
	if !r.path.Schema().IsLeaf() {
		methods = append(methods, http.MethodPost)
	}
	if len(r.path) > 0 {
		methods = append(methods, http.MethodDelete)
	}
	return methods
}

// selection is the parameters of a GET.
type selection struct {
	query   core.Query
	content string
	depth   int
	fields  *tree.Filter
	style   tree.Style
}

func (x *exchange) readSelection(target resource) (s selection, err error) {
	content, badContent := x.choose("content", "config", "nonconfig", "all")
	defaults, badDefaults := x.choose("with-defaults", string(core.Explicit), string(core.Trim), string(core.ReportAll), string(core.ReportAllTagged))
	depth, badDepth := x.depth()
	s = selection{query: core.Query{Datastore: target.datastore, Filter: tree.PathFilter(target.path), Defaults: core.Defaults(defaults)}, content: content, depth: depth}
	s.style = tree.Style{Format: x.format, TagDefaults: s.query.Defaults == core.ReportAllTagged}
	if fields, given := x.take("fields"); given {
		s.fields, err = parseFields(target.path.Schema(), fields)
	}
	switch {
	case target.datastore == core.Operational:
		s.query.Defaults = s.query.Defaults.InUse()
		s.style.Operational = true
		_, s.style.Origins = x.take("with-origin") // RFC 8527 3.2.2
	case target.datastore != "":
	case content == "config":
		s.query.Datastore = core.Running
	default:
		s.query.Datastore = core.Operational
	}
	if target.path.Schema().Kind == facts.Leaf && !s.style.TagDefaults { // RFC 8040 3.5.4
		s.query.Defaults = core.ReportAll
	}
	return s, errors.Join(badContent, badDefaults, badDepth, err, x.noMoreParameters())
}

func (s selection) narrow(n *tree.Node) {
	if s.fields != nil {
		n.Filter(s.fields)
	}
	if state := s.content == "nonconfig"; state || s.content == "config" {
		n.Retain(func(n *tree.Node) bool { return n.Schema.State == state })
	}
	if s.depth > 0 {
		n.LimitDepth(s.depth)
	}
}

func (x *exchange) get(target resource) error {
	s, err := x.readSelection(target)
	if err != nil {
		return err
	}
	if err := x.session.AuthorizeRead(s.query.Datastore); err != nil {
		return err
	}
	// A commit between the two makes the tag stale, which is the safe way round.
	commit := x.Store.Newest()
	data, err := x.session.Read(s.query)
	if err != nil {
		return err
	}
	x.relocate(data)
	nodes := data.Select(target.path)
	switch {
	case len(nodes) == 0:
		return statusError{http.StatusNotFound, &tree.Error{Path: target.path.String(), Problem: "there is no such " + target.path.Schema().Name}}
	case len(nodes) > 1 && x.format == tree.XML:
		return invalid("XML cannot hold several entries at the top", "name one, or get their parent")
	}
	if target.datastore != core.Candidate && target.datastore != core.Operational && !target.path.Schema().State {
		x.stamp(commit)
		// State changes without a commit, so a reply that has any is never "not modified".
		if (s.query.Datastore != core.Operational || !hasState(target.path.Schema())) && x.unchanged(commit) {
			x.w.WriteHeader(http.StatusNotModified)
			return nil
		}
	}
	for _, n := range nodes {
		s.narrow(n)
	}
	if len(target.path) > 0 {
		return x.sendData(http.StatusOK, func(w io.Writer) error { return s.style.Encode(w, nodes) })
	}
	return x.sendData(http.StatusOK, x.wrapped("ietf-restconf", "data", func(w io.Writer) error { return s.style.Encode(w, data.Children) }))
}

func hasState(s *schema.Node) bool { return s.State || slices.ContainsFunc(s.Children, hasState) }

// entityTag is that of the datastore, and so of every resource in it (RFC 8040 3.4.1.2, 3.5.2).
func entityTag(commit core.Commit, format tree.Format) string {
	return fmt.Sprintf(`"%d-%x-%s"`, commit.ID, commit.Time.UnixNano(), format)
}

func (x *exchange) stamp(commit core.Commit) {
	x.w.Header().Set("ETag", entityTag(commit, x.format))
	x.w.Header().Set("Last-Modified", commit.Time.UTC().Format(http.TimeFormat))
}

func (x *exchange) header(name string) string { return strings.Join(x.r.Header.Values(name), ",") }

// unchanged reports whether the client says that it has this commit's representation.
func (x *exchange) unchanged(commit core.Commit) bool {
	if tags := x.header("If-None-Match"); tags != "" {
		return tags == "*" || strings.Contains(tags, entityTag(commit, x.format))
	}
	since, err := http.ParseTime(x.header("If-Modified-Since"))
	return err == nil && !commit.Time.Truncate(time.Second).After(since)
}

// checkPreconditions follows RFC 9110 13.2.2 for a change.
func (x *exchange) checkPreconditions(commit core.Commit, exists bool) error {
	lists := func(tags string) bool {
		return exists && tags == "*" || strings.Contains(tags, entityTag(commit, tree.JSON)) || strings.Contains(tags, entityTag(commit, tree.XML))
	}
	match := x.header("If-Match")
	noneMatch := x.header("If-None-Match")
	since, err := http.ParseTime(x.header("If-Unmodified-Since"))
	if match != "" && !lists(match) || match == "" && err == nil && commit.Time.Truncate(time.Second).After(since) || lists(noneMatch) {
		x.stamp(commit)
		return statusError{http.StatusPreconditionFailed, tree.Refusal(tree.OperationFailed, "the configuration is not as the request's condition says", "read it again")}
	}
	return nil
}
