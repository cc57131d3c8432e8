package restconf

import (
	"cmp"
	"errors"
	"net/http"
	"strings"

	"github.com/segue-routing/segue/mgmt/internal/core"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

func (x *exchange) write(target resource) error {
	rpc := "ietf-netconf:edit-config"
	if x.r.Method == http.MethodPut && len(target.path) == 0 {
		rpc = "ietf-netconf:copy-config"
	}
	if err := x.session.Authorize(rpc); err != nil {
		return err
	}
	if format, isPatch := strings.CutPrefix(x.contentType(), patchType); isPatch && x.r.Method == http.MethodPatch {
		return x.yangPatch(target, formatOf(dataType+format))
	}
	edit, err := x.readEdit(target.path)
	if err == nil {
		err = errors.Join(x.readPlace(edit), x.noMoreParameters())
	}
	if err != nil {
		return err
	}
	status := http.StatusNoContent
	err = x.update(target, x.r.Method != http.MethodPut, func(d *core.Draft) error {
		if x.r.Method == http.MethodPost || x.r.Method == http.MethodPut && !d.Has(target.path) {
			status = http.StatusCreated
		}
		err := d.Apply(edit)
		if err != nil && x.r.Method == http.MethodDelete && tree.Faults(err)[0].Tag == tree.DataMissing {
			return absent(err)
		}
		return err
	})
	if err != nil {
		return err
	}
	if x.r.Method == http.MethodPost {
		x.w.Header().Set("Location", "https://"+cmp.Or(x.r.Host, x.address)+target.prefix+uriOf(edit.Target().Steps()))
	}
	x.w.WriteHeader(status)
	return nil
}

// update checks the request's conditions where no commit can come between them and the change.
func (x *exchange) update(target resource, mustExist bool, edit func(*core.Draft) error) error {
	datastore := cmp.Or(target.datastore, core.Running)
	var made core.Commit
	err := x.session.Update(core.Update{Datastore: datastore, Summary: x.r.Method + " " + cmp.Or(target.path.String(), "/"), Made: &made, Edit: func(d *core.Draft) error {
		if missing := d.Missing(target.path); mustExist && missing != nil {
			return absent(missing)
		}
		if err := x.checkPreconditions(d.Base, d.Has(target.path)); err != nil {
			return err
		}
		return edit(d)
	}})
	if err == nil && datastore == core.Running {
		x.stamp(made)
	}
	return err
}

func (x *exchange) readEdit(path tree.Path) (*tree.Edit, error) {
	if x.r.Method == http.MethodDelete {
		return tree.EditAt(path, tree.Delete, nil)
	}
	body, err := x.parsedBody(formatOf(x.contentType()))
	if err != nil {
		return nil, err
	} else if x.r.Method == http.MethodPost {
		return tree.EditUnder(path, body)
	}
	operation := tree.Merge
	if x.r.Method == http.MethodPut {
		operation = tree.Replace
	}
	return editOf(path, operation, body)
}

// editOf takes a datastore's content with its envelope or without.
func editOf(path tree.Path, operation tree.Operation, body *tree.Element) (*tree.Edit, error) {
	if len(path) > 0 {
		return tree.EditAt(path, operation, body)
	}
	if content, err := unwrap(body, "ietf-restconf:data"); err == nil {
		body = content
	} else if body.Blank() {
		return nil, invalid("the request has no body", "send the data")
	}
	return tree.ReadEdit(body, operation)
}

// readPlace follows RFC 8040 4.8.5 and 4.8.6.
func (x *exchange) readPlace(edit *tree.Edit) error {
	if x.r.Method != http.MethodPost && x.r.Method != http.MethodPut {
		return nil
	}
	where, placed := x.take("insert")
	if !placed {
		return nil
	}
	offset, _ := x.take("point")
	point, err := extendBy(nil, offset)
	if err != nil {
		return statusError{http.StatusBadRequest, tree.Faults(err)}
	}
	return edit.Place(tree.Where(where), point)
}
