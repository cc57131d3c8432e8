package restconf

import (
	"fmt"
	"net/http"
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

// modifiedSince compares a commit with an HTTP date, which has only whole seconds.
func modifiedSince(commit core.Commit, date time.Time) bool {
	return commit.Time.Truncate(time.Second).After(date)
}

// clientHasCurrent reports whether the headers of a GET say that the client already has the data of a commit.
func (x *exchange) clientHasCurrent(commit core.Commit) bool {
	if tags := x.header("If-None-Match"); tags != "" {
		return tags == "*" || strings.Contains(tags, entityTag(commit, x.format))
	}
	date, err := http.ParseTime(x.header("If-Modified-Since"))
	return err == nil && !modifiedSince(commit, date)
}

// checkPreconditions returns "412 Precondition Failed" unless the conditional headers of an edit hold for the
// commit that it would change.
func (x *exchange) checkPreconditions(commit core.Commit, targetExists bool) error {
	if x.preconditionsHold(commit, targetExists) {
		return nil
	}
	x.setValidators(commit)
	fault := tree.Refusal(tree.OperationFailed, "the configuration is not as the request's condition says", "read it again")
	return withStatus(http.StatusPreconditionFailed, fault)
}

// preconditionsHold evaluates the headers as RFC 9110 13.2.2 does: If-Match overrides If-Unmodified-Since.
func (x *exchange) preconditionsHold(commit core.Commit, targetExists bool) bool {
	if tagsMatch(x.header("If-None-Match"), commit, targetExists) {
		return false
	}
	if tags := x.header("If-Match"); tags != "" {
		return tagsMatch(tags, commit, targetExists)
	}
	date, err := http.ParseTime(x.header("If-Unmodified-Since"))
	return err != nil || !modifiedSince(commit, date)
}

// tagsMatch reports whether a header lists the entity tag of a commit. Either encoding's tag counts, because a
// client may read in one and write in the other.
func tagsMatch(tags string, commit core.Commit, targetExists bool) bool {
	if tags == "*" {
		return targetExists
	}
	return strings.Contains(tags, entityTag(commit, tree.JSON)) || strings.Contains(tags, entityTag(commit, tree.XML))
}
