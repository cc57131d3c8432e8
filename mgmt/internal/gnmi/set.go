package gnmi

import (
	"cmp"
	"slices"
	"time"

	pb "github.com/openconfig/gnmi/proto/gnmi"
	"github.com/openconfig/gnmi/proto/gnmi_ext"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/segue-routing/segue/mgmt/internal/core"
	"github.com/segue-routing/segue/mgmt/internal/schema"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

const (
	// maxSetOperations limits the operations in one Set, and so the time for which other commits wait.
	maxSetOperations = 1000
	// defaultRollbackDuration is how long a commit waits to be confirmed, if the client does not say.
	defaultRollbackDuration = 10 * time.Minute
)

// transaction holds the operations of a SetRequest, which succeed or fail together (gNMI 3.4.3).
type transaction struct {
	deletions []tree.Path
	edits     []*tree.Edit       // the replacements, and then the updates
	results   []*pb.UpdateResult // one for each operation of the request, for the response
}

// set answers the Set RPC (gNMI 3.4). It makes the deletions, then the replacements, then the updates, in one
// commit to running.
func (c *call) set(request *pb.SetRequest) (*pb.SetResponse, error) {
	// Access rules name NETCONF's operations, so a Set is authorized as the one that it stands for.
	if err := c.Authorize("ietf-netconf:edit-config"); err != nil {
		return nil, err
	}
	t, err := parseTransaction(request, &pathBudget{memory: c.requestMemory})
	if err != nil {
		return nil, err
	}
	extension, err := soleExtension(request.GetExtension(), "commit")
	if err != nil {
		return nil, err
	}

	update := core.Update{Datastore: core.Running, Summary: "Set", Edit: t.apply}
	if extension == nil {
		err = c.Update(update)
	} else {
		hasOperations := len(t.results) > 0
		err = c.commitConfirmed(extension.GetCommit(), update, hasOperations)
	}
	if err != nil {
		return nil, err
	}
	return &pb.SetResponse{Prefix: request.GetPrefix(), Response: t.results, Timestamp: time.Now().UnixNano()}, nil
}

// apply makes the transaction's changes in a draft. Deleting what is not there is no error (gNMI 3.4.6).
func (t *transaction) apply(draft *core.Draft) error {
	for _, path := range t.deletions {
		draft.RemoveAll(path)
	}
	for _, edit := range t.edits {
		if err := draft.Apply(edit); err != nil {
			return err
		}
	}
	return nil
}

// parseTransaction checks the paths and values of a SetRequest (gNMI 3.4.1) against the schema.
func parseTransaction(request *pb.SetRequest, budget *pathBudget) (*transaction, error) {
	if len(request.GetUnionReplace()) > 0 {
		return nil, status.Error(codes.Unimplemented, "segue has one origin, and so no union_replace: use replace")
	}
	if len(request.GetDelete())+len(request.GetReplace())+len(request.GetUpdate()) > maxSetOperations {
		return nil, status.Errorf(codes.ResourceExhausted,
			"the request has more than %d operations: put many entries in one value", maxSetOperations)
	}

	t := &transaction{}
	prefix := request.GetPrefix()
	if err := checkPath(prefix); err != nil { // There may be no path to check it with.
		return nil, err
	}
	for _, path := range request.GetDelete() {
		paths, err := parseDeletion(prefix, path, budget)
		if err != nil {
			return nil, err
		}
		t.deletions = append(t.deletions, paths...)
		t.results = append(t.results, &pb.UpdateResult{Path: path, Op: pb.UpdateResult_DELETE})
	}
	if err := t.addEdits(prefix, request.GetReplace(), tree.Replace, pb.UpdateResult_REPLACE); err != nil {
		return nil, err
	}
	if err := t.addEdits(prefix, request.GetUpdate(), tree.Merge, pb.UpdateResult_UPDATE); err != nil {
		return nil, err
	}
	return t, nil
}

// addEdits adds the replacements or the updates of a request (gNMI 3.4.4).
func (t *transaction) addEdits(
	prefix *pb.Path, updates []*pb.Update, operation tree.Operation, result pb.UpdateResult_Operation,
) error {
	for _, update := range updates {
		edit, err := parseEdit(prefix, update, operation)
		if err != nil {
			return err
		}
		t.edits = append(t.edits, edit)
		t.results = append(t.results, &pb.UpdateResult{Path: update.GetPath(), Op: result})
	}
	return nil
}

// parseDeletion returns the schema paths that one path to delete stands for (gNMI 3.4.6).
func parseDeletion(prefix, path *pb.Path, budget *pathBudget) ([]tree.Path, error) {
	p, err := newPattern(prefix, path)
	if err != nil {
		return nil, err
	}
	if p.hasWildcardName() {
		s, err := budget.newSelector(schema.Load().Root, p)
		if err != nil {
			return nil, err
		}
		return removable(s.paths)
	}

	target, fault := p.resolve(schema.Load().Root)
	if fault != nil {
		return nil, pathError(fault, codes.NotFound)
	}
	if err := tree.CheckRemoval(target); err != nil {
		return nil, err
	}
	return []tree.Path{target}, nil
}

// removable returns those of a wildcard's paths that are neither state nor keys. It is an error if there is none.
func removable(paths []tree.Path) ([]tree.Path, error) {
	refusal := tree.CheckRemoval(paths[0])
	paths = slices.DeleteFunc(paths, func(path tree.Path) bool { return tree.CheckRemoval(path) != nil })
	if len(paths) == 0 {
		return nil, refusal
	}
	return paths, nil
}

// parseEdit returns the edit that replaces the data at an update's path with its value, or merges the value in.
func parseEdit(prefix *pb.Path, update *pb.Update, operation tree.Operation) (*tree.Edit, error) {
	if update.GetValue() != nil { //nolint:staticcheck // It is read only to refuse it.
		return nil, status.Error(codes.Unimplemented, "an update has the deprecated field value: use val")
	}
	if update.GetDuplicates() != 0 {
		return nil, status.Error(codes.InvalidArgument, "an update has duplicates, which only a server sends")
	}
	p, err := newPattern(prefix, update.GetPath())
	if err != nil {
		return nil, err
	}
	if p.hasWildcardName() || p.hasWildcardKey() {
		return nil, status.Error(codes.InvalidArgument, "only a deletion can have wildcards")
	}
	path, fault := p.resolve(schema.Load().Root)
	if fault != nil {
		return nil, pathError(fault, codes.NotFound)
	}

	value, err := decodeValue(update.GetVal(), path.Schema())
	if err != nil {
		return nil, err
	}
	if len(path) == 0 { // The value is the content of the whole datastore.
		return tree.ReadEdit(value, operation)
	}

	body := tree.Member(path.Schema(), value)
	last := path[len(path)-1]
	namesWholeList := last.Schema.Repeats() && len(last.Keys) == 0
	if namesWholeList {
		return tree.EditEntries(path, operation, body)
	}
	if operation == tree.Replace && len(last.Schema.Keys) > 0 && isEmptyEntry(value) { // gNMI 3.4.4
		return nil, &tree.Error{
			Path:    path.String(),
			Problem: "a list entry cannot be replaced with nothing",
			Fix:     "give its keys, or use delete",
		}
	}
	return tree.EditAt(path, operation, body)
}

// isEmptyEntry reports whether the value of a list entry has no members, with or without brackets around it.
func isEmptyEntry(value *tree.Element) bool {
	members := value.Children()
	if len(members) == 1 && members[0].Name() == "" { // Only the item of an array has no name.
		members = members[0].Children()
	}
	return len(members) == 0
}

// commitConfirmed runs a Set that has the commit-confirmed extension. The extension's action starts a commit
// that is rolled back unless it is confirmed in time, or it confirms, cancels or extends such a commit. Its ID
// plays the part of NETCONF's persist and persist-id (RFC 6241 8.4.5.1).
func (c *call) commitConfirmed(extension *gnmi_ext.Commit, update core.Update, hasOperations bool) error {
	id := extension.GetId()
	start := extension.GetCommit()
	extend := extension.GetSetRollbackDuration()
	timeout := cmp.Or(start.GetRollbackDuration(), extend.GetRollbackDuration()).AsDuration()
	if id == "" || timeout < 0 || (extend != nil && timeout == 0) {
		return status.Error(codes.InvalidArgument, "the commit extension needs an id, and a duration that is above zero")
	}

	if start != nil {
		update.Confirmation = &core.Confirmation{Timeout: cmp.Or(timeout, defaultRollbackDuration), Persist: id}
		err := c.Update(update)
		if err != nil && tree.Faults(err)[0].Tag == tree.InUse {
			return status.Error(codes.FailedPrecondition, core.Explain(err))
		}
		return err
	}

	switch {
	case hasOperations:
		return status.Error(codes.InvalidArgument, "a Set that confirms, extends or cancels a commit can make no changes")
	case extension.GetAction() == nil:
		return status.Error(codes.InvalidArgument, "the commit extension has no action")
	case !c.server.Store.Unconfirmed():
		return status.Error(codes.FailedPrecondition, "no commit waits to be confirmed")
	case extension.GetCancel() != nil:
		return c.CancelCommit(id)
	default: // Without a timeout this confirms the commit. With one, the commit waits that long from now.
		return c.Confirm(core.Confirmation{Timeout: timeout, PersistID: id})
	}
}
