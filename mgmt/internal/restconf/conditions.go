package restconf

import (
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/segue-routing/segue/mgmt/internal/core"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// hasEntityTag reports whether a resource has an entity tag and a timestamp. Both come from the newest commit,
// so only configuration that has been committed has them.
func (r resource) hasEntityTag() bool {
	return r.datastore != core.Candidate && r.datastore != core.Operational && !r.path.Schema().State
}

// entityTag returns the entity tag of the datastore in one encoding (RFC 8040 3.4.1.2). Every resource in the
// datastore shares it (RFC 8040 3.5.2).
func entityTag(commit core.Commit, format tree.Format) string {
	return fmt.Sprintf(`"%d-%x-%s"`, commit.ID, commit.Time.UnixNano(), format)
}

// setValidators sets the headers that a client can later make a request conditional on (RFC 8040 3.4.1).
func (x *exchange) setValidators(commit core.Commit) {
	x.setHeader("ETag", entityTag(commit, x.format))
	x.setHeader("Last-Modified", commit.Time.UTC().Format(http.TimeFormat))
}

// version is what the conditional headers of a request are compared with. Its zero value is that of a resource
// which has neither a representation nor a timestamp, as an operation has.
type version struct {
	exists   bool
	tags     []string
	modified time.Time // in whole seconds, as an HTTP date is
}

// versionOf returns the version that a commit gives a resource. Either encoding's tag counts, because a client
// may read in one and write in the other.
func versionOf(commit core.Commit, exists bool) version {
	return version{
		exists:   exists,
		tags:     []string{entityTag(commit, tree.JSON), entityTag(commit, tree.XML)},
		modified: commit.Time.Truncate(time.Second),
	}
}

// tagPattern matches an entity tag, which is weak if it starts with W/ (RFC 9110 8.8.3).
var tagPattern = regexp.MustCompile(`(W/)?"[^"]*"`)

// isListedIn reports whether the value of If-Match or If-None-Match names the version.
func (v version) isListedIn(header string, allowWeak bool) bool {
	if header == "*" {
		return v.exists
	}
	return slices.ContainsFunc(tagPattern.FindAllString(header, -1), func(tag string) bool {
		strong, isWeak := strings.CutPrefix(tag, "W/")
		return slices.Contains(v.tags, strong) && (allowWeak || !isWeak)
	})
}

// checkIfNoneMatchSyntax refuses a list that cannot be read. It would match nothing, and so stop nothing.
func (x *exchange) checkIfNoneMatchSyntax() error {
	header := x.header("If-None-Match")
	if header != "*" && strings.Trim(tagPattern.ReplaceAllString(header, ""), ", \t") != "" {
		return invalidValue("If-None-Match is not a list of entity tags", "give each with its quotation marks")
	}
	return nil
}

// isAsExpected evaluates If-Match, or else If-Unmodified-Since (RFC 9110 13.2.2). HTTP says to ignore a date
// that is invalid, or that the resource has no timestamp for.
func (x *exchange) isAsExpected(v version) bool {
	if len(x.request.Header.Values("If-Match")) > 0 {
		return v.isListedIn(x.header("If-Match"), false)
	}
	date, err := http.ParseTime(x.header("If-Unmodified-Since"))
	return err != nil || !v.modified.After(date)
}

func preconditionFailed(v version) error {
	fault := tree.Refusal(tree.OperationFailed, "the configuration is not as the request's condition says", "read it again")
	if len(v.tags) == 0 {
		fault = tree.Refusal(tree.OperationFailed, "this resource has no entity tag for If-Match", "remove the header")
	}
	return withStatus(http.StatusPreconditionFailed, fault)
}

// checkWriteConditions returns "412 Precondition Failed" unless the headers of an edit or an operation hold.
func (x *exchange) checkWriteConditions(v version) error {
	if !x.isAsExpected(v) || v.isListedIn(x.header("If-None-Match"), true) {
		return preconditionFailed(v)
	}
	return x.checkIfNoneMatchSyntax()
}

// getIfWanted calls get unless the conditional headers of a GET say otherwise. The first version is the resource's.
// The second is that of the very response, which the client may have already.
func (x *exchange) getIfWanted(current, cacheable version, get func() error) error {
	if !x.isAsExpected(current) {
		return preconditionFailed(current)
	}
	if err := x.checkIfNoneMatchSyntax(); err != nil {
		return err
	}
	if x.clientHas(cacheable) {
		x.response.WriteHeader(http.StatusNotModified)
		return nil
	}
	return get()
}

// clientHas evaluates If-None-Match, or else If-Modified-Since.
func (x *exchange) clientHas(v version) bool {
	if tags := x.header("If-None-Match"); tags != "" {
		return v.isListedIn(tags, true)
	}
	date, err := http.ParseTime(x.header("If-Modified-Since"))
	return err == nil && !v.modified.IsZero() && !v.modified.After(date)
}
