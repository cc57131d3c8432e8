package gnmi

import (
	"cmp"
	"encoding/base64"
	"maps"
	"slices"
	"strconv"
	"time"

	pb "github.com/openconfig/gnmi/proto/gnmi"
	"github.com/openconfig/gnmi/proto/gnmi_ext"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/segue-routing/segue/mgmt/internal/core"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/schema"
)

// mostOperations bounds the time for which a Set keeps other commits waiting.
const mostOperations = 1000

// step is one operation of a Set.
type step struct {
	removals []tree.Path
	edit     *tree.Edit // after them
}

// set makes the deletions, then the replacements, then the updates, as one commit.
func (c *call) set(request *pb.SetRequest) (*pb.SetResponse, error) {
	if err := c.Authorize("ietf-netconf:edit-config"); err != nil {
		return nil, err
	}
	response := &pb.SetResponse{Prefix: request.GetPrefix()}
	steps, err := readSteps(request, response)
	if err != nil {
		return nil, err
	}
	update := core.Update{Datastore: core.Running, Summary: "Set", Edit: func(d *core.Draft) error {
		for _, s := range steps {
			for _, path := range s.removals {
				d.RemoveAll(path)
			}
			if s.edit == nil {
				continue
			}
			if err := d.Apply(s.edit); err != nil {
				return err
			}
		}
		return nil
	}}
	switch extensions := request.GetExtension(); {
	case len(extensions) == 1 && extensions[0].GetCommit() != nil:
		err = c.setConfirmed(update, extensions[0].GetCommit(), len(steps) > 0)
	case len(extensions) > 0:
		err = errExtension
	default:
		err = c.Update(update)
	}
	response.Timestamp = time.Now().UnixNano()
	return response, err
}

func readSteps(request *pb.SetRequest, response *pb.SetResponse) (steps []step, err error) {
	if len(request.GetUnionReplace()) > 0 {
		return nil, status.Error(codes.Unimplemented, "segue has one origin, and so no union_replace: use replace")
	} else if len(request.GetDelete())+len(request.GetReplace())+len(request.GetUpdate()) > mostOperations {
		return nil, status.Errorf(codes.ResourceExhausted, "the request has more than %d operations: put many entries in one value", mostOperations)
	}
	var budget pathBudget
	for _, path := range request.GetDelete() {
		s, err := readDeletion(request.GetPrefix(), path, &budget)
		if err != nil {
			return nil, err
		}
		steps = append(steps, s)
		response.Response = append(response.Response, &pb.UpdateResult{Path: path, Op: pb.UpdateResult_DELETE})
	}
	for i, update := range slices.Concat(request.GetReplace(), request.GetUpdate()) {
		operation := tree.Merge
		result := pb.UpdateResult_UPDATE
		if i < len(request.GetReplace()) {
			operation = tree.Replace
			result = pb.UpdateResult_REPLACE
		}
		s, err := readUpdate(request.GetPrefix(), update, operation)
		if err != nil {
			return nil, err
		}
		steps = append(steps, s)
		response.Response = append(response.Response, &pb.UpdateResult{Path: update.GetPath(), Op: result})
	}
	return steps, nil
}

func readDeletion(prefix, path *pb.Path, budget *pathBudget) (step, error) {
	p, err := patternOf(prefix, path)
	if err != nil {
		return step{}, err
	}
	if p.hasWildcardName() {
		s, err := budget.selector(schema.Load().Root, p)
		return step{removals: s.paths}, err
	}
	target, fault := p.exact(schema.Load().Root)
	if fault != nil {
		return step{}, pathError(fault, codes.NotFound)
	}
	return step{removals: []tree.Path{target}}, tree.CheckRemoval(target)
}

func readUpdate(prefix *pb.Path, update *pb.Update, operation tree.Operation) (s step, err error) {
	p, err := patternOf(prefix, update.GetPath())
	if err != nil {
		return s, err
	}
	if p.hasWildcardName() || slices.ContainsFunc(p, func(e *pb.PathElem) bool { return slices.Contains(slices.Collect(maps.Values(e.GetKey())), anyName) }) {
		return s, status.Error(codes.InvalidArgument, "only a deletion can have wildcards")
	}
	path, fault := p.exact(schema.Load().Root)
	if fault != nil {
		return s, pathError(fault, codes.NotFound)
	}
	value, err := elementFrom(update.GetVal(), path.Schema())
	if err != nil {
		return s, err
	}
	if len(path) == 0 {
		s.edit, err = tree.ReadEdit(value, operation)
		return s, err
	}
	body := tree.Member(path.Schema(), value)
	if last := path[len(path)-1]; last.Schema.Repeats() && len(last.Keys) == 0 {
		s.edit, err = tree.EditEntries(path, operation, body)
	} else {
		s.edit, err = tree.EditAt(path, operation, body)
	}
	return s, err
}

func elementFrom(value *pb.TypedValue, s *schema.Node) (*tree.Element, error) {
	switch v := value.GetValue().(type) {
	case *pb.TypedValue_JsonIetfVal:
		return elementFromJSON(v.JsonIetfVal, s)
	case *pb.TypedValue_JsonVal:
		return elementFromJSON(v.JsonVal, s)
	case *pb.TypedValue_StringVal:
		return tree.Scalar(v.StringVal), nil
	case *pb.TypedValue_AsciiVal:
		return tree.Scalar(v.AsciiVal), nil
	case *pb.TypedValue_IntVal:
		return tree.Scalar(strconv.FormatInt(v.IntVal, 10)), nil
	case *pb.TypedValue_UintVal:
		return tree.Scalar(strconv.FormatUint(v.UintVal, 10)), nil
	case *pb.TypedValue_BytesVal:
		return tree.Scalar(base64.StdEncoding.EncodeToString(v.BytesVal)), nil
	case *pb.TypedValue_BoolVal:
		if v.BoolVal && s.IsLeaf() && s.Type.Form() == schema.Empty {
			return tree.Scalar(""), nil
		}
		return tree.Scalar(strconv.FormatBool(v.BoolVal)), nil
	case *pb.TypedValue_LeaflistVal:
		var items []*tree.Element
		for _, item := range v.LeaflistVal.GetElement() {
			e, err := elementFrom(item, s)
			items = append(items, e)
			if err != nil {
				return nil, err
			}
		}
		return tree.Array(items), nil
	}
	return nil, status.Error(codes.InvalidArgument, "an update has no value of a type that segue reads: use json_ietf_val")
}

// elementFromJSON also takes a value inside an object that names its node, as RESTCONF has it and some clients send.
func elementFromJSON(data []byte, s *schema.Node) (*tree.Element, error) {
	e, fault := tree.ReadMessage(data, tree.JSON)
	if fault != nil {
		return nil, fault
	}
	if inner := e.Only(); inner != nil && (inner.Name() == s.Name || inner.Name() == s.FullName()) && s.Child(s.Name) == nil {
		return inner, nil
	}
	return e, nil
}

// setConfirmed follows the commit-confirmed extension, whose ID is NETCONF's persist.
func (c *call) setConfirmed(update core.Update, commit *gnmi_ext.Commit, changes bool) error {
	const usual = 10 * time.Minute
	id := commit.GetId()
	start := commit.GetCommit()
	extend := commit.GetSetRollbackDuration()
	timeout := cmp.Or(start.GetRollbackDuration(), extend.GetRollbackDuration()).AsDuration()
	switch {
	case id == "" || timeout < 0 || extend != nil && timeout == 0:
		return status.Error(codes.InvalidArgument, "the commit extension needs an id, and a duration that is above zero")
	case start != nil:
		update.Confirmation = &core.Confirmation{Timeout: cmp.Or(timeout, usual), Persist: id}
		err := c.Update(update)
		if err != nil && tree.Faults(err)[0].Tag == tree.InUse {
			return status.Error(codes.FailedPrecondition, core.Explain(err))
		}
		return err
	case changes:
		return status.Error(codes.InvalidArgument, "a Set that confirms, extends or cancels a commit can make no changes")
	case commit.GetAction() == nil:
		return status.Error(codes.InvalidArgument, "the commit extension has no action")
	case !c.server.Store.Unconfirmed():
		return status.Error(codes.FailedPrecondition, "no commit waits to be confirmed")
	case commit.GetCancel() != nil:
		return c.CancelCommit(id)
	}
	return c.Confirm(core.Confirmation{Timeout: timeout, PersistID: id})
}
