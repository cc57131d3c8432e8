package restconf

import (
	"cmp"
	"errors"
	"net/http"
	"strings"

	"github.com/segue-routing/segue/mgmt/internal/core"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// edit answers a POST, PUT, PATCH or DELETE of a datastore or a data resource (RFC 8040 4.4 to 4.7).
func (x *exchange) edit(target resource) error {
	// Access rules name NETCONF's operations, so the request is authorized as the one that it stands for.
	rpc := "ietf-netconf:edit-config"
	if x.request.Method == http.MethodPut && target.isDatastore() {
		rpc = "ietf-netconf:copy-config"
	}
	if err := x.session.Authorize(rpc); err != nil {
		return err
	}

	formatName, isYANGPatch := strings.CutPrefix(x.contentType(), yangPatchPrefix)
	if isYANGPatch && x.request.Method == http.MethodPatch {
		return x.yangPatch(target, formatNamed(formatName))
	}
	return x.plainEdit(target)
}

// plainEdit answers any edit but a YANG Patch.
func (x *exchange) plainEdit(target resource) error {
	method := x.request.Method
	edit, err := x.parseEdit(target.path)
	if err != nil {
		return err
	}
	positionErr := x.takeInsertPosition(edit)
	if err := errors.Join(positionErr, x.refuseOtherParameters()); err != nil {
		return err
	}

	status := http.StatusNoContent
	err = x.updateDatastore(target, func(draft *core.Draft) error {
		creates := method == http.MethodPost || (method == http.MethodPut && !draft.Has(target.path))
		if creates {
			status = http.StatusCreated
		}
		err := draft.Apply(edit)
		if err != nil && method == http.MethodDelete && errorTag(err) == tree.DataMissing {
			return asNotFound(err)
		}
		return err
	})
	if err != nil {
		return err
	}

	if method == http.MethodPost { // RFC 8040 4.4.1
		host := cmp.Or(x.request.Host, x.address)
		x.setHeader("Location", "https://"+host+target.datastoreURI+uriOf(edit.Target().Steps()))
	}
	x.response.WriteHeader(status)
	return nil
}

// updateDatastore calls apply on a draft of the target's datastore, and stores the result. First it checks that
// the target exists, unless the method is PUT, and that the request's preconditions hold. It does so inside the
// update, where no other commit can come between the checks and the change.
func (x *exchange) updateDatastore(target resource, apply func(*core.Draft) error) error {
	datastore := target.datastore
	if datastore == combinedDatastore {
		datastore = core.Running
	}

	checkAndApply := func(draft *core.Draft) error {
		if x.request.Method != http.MethodPut {
			if err := draft.Missing(target.path); err != nil {
				return asNotFound(err)
			}
		}
		if err := x.checkWriteConditions(versionOf(draft.Base, draft.Has(target.path))); err != nil {
			x.setValidators(draft.Base)
			return err
		}
		return apply(draft)
	}

	var commit core.Commit
	err := x.session.Update(core.Update{
		Datastore: datastore,
		Summary:   x.request.Method + " " + cmp.Or(target.path.String(), "/"),
		Edit:      checkAndApply,
		Made:      &commit,
	})
	if err != nil {
		return err
	}
	if datastore == core.Running {
		x.setValidators(commit)
	}
	return nil
}

// parseEdit returns the edit that the request's method and body make at a path.
func (x *exchange) parseEdit(path tree.Path) (*tree.Edit, error) {
	if x.request.Method == http.MethodDelete { // RFC 8040 4.7
		return tree.EditAt(path, tree.Delete, nil)
	}

	body, err := x.parseBody(formatOf(x.contentType()))
	if err != nil {
		return nil, err
	}
	switch x.request.Method {
	case http.MethodPost: // RFC 8040 4.4.1
		return tree.EditUnder(path, body)
	case http.MethodPut: // RFC 8040 4.5
		return editAt(path, tree.Replace, body)
	default: // A plain PATCH, RFC 8040 4.6.1
		return editAt(path, tree.Merge, body)
	}
}

// editAt is tree.EditAt for a path that may be empty, and so name the whole datastore. A datastore's content
// is accepted with or without the "data" node around it.
func editAt(path tree.Path, operation tree.Operation, body *tree.Element) (*tree.Edit, error) {
	if len(path) > 0 {
		return tree.EditAt(path, operation, body)
	}
	if data, err := soleMember(body, "ietf-restconf:data"); err == nil {
		return tree.ReadEdit(data, operation)
	}
	if body.Blank() {
		return nil, noBody()
	}
	return tree.ReadEdit(body, operation)
}

// takeInsertPosition takes the parameters "insert" and "point" of a POST or a PUT (RFC 8040 4.8.5, 4.8.6), and
// tells the edit where its entry goes in a list that is ordered by the user.
func (x *exchange) takeInsertPosition(edit *tree.Edit) error {
	if x.request.Method != http.MethodPost && x.request.Method != http.MethodPut {
		return nil
	}
	where, given := x.takeParameter("insert")
	if !given {
		return nil
	}

	offset, _ := x.takeParameter("point")
	point, err := appendOffset(nil, offset)
	if err != nil {
		// A point that names nothing is a bad parameter. "404 Not Found" would say that the target is missing.
		return withStatus(http.StatusBadRequest, tree.Faults(err))
	}
	return edit.Place(tree.Where(where), point)
}
