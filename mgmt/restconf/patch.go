package restconf

import (
	"cmp"
	"fmt"
	"io"
	"net/http"
	"slices"

	"github.com/segue-routing/segue/mgmt/internal/core"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// patch is a YANG Patch (RFC 8072 2.2).
type patch struct {
	id    string
	edits []patchEdit
}

// patchEdit is the leaves of an edit, and its value.
type patchEdit struct {
	leaves map[string]string
	value  *tree.Element
}

func unknownIn(parent string, e *tree.Element) error {
	return tree.Refusal(tree.UnknownElement, fmt.Sprintf("%s has no %.50q", parent, e.Local()), "remove it")
}

func readPatch(body *tree.Element) (p patch, err error) {
	top, err := unwrap(body, "ietf-yang-patch:yang-patch")
	if err != nil {
		return p, err
	}
	ids := map[string]bool{}
	for _, member := range top.Children() {
		switch member.Local() {
		case "patch-id":
			p.id = member.Text()
		case "comment":
		case "edit":
			edit, err := readPatchEdit(member)
			if id := edit.leaves["edit-id"]; err == nil && ids[id] {
				err = invalid(fmt.Sprintf("two edits have the edit-id %.50q", id), "change one")
			}
			if err != nil {
				return p, err
			}
			ids[edit.leaves["edit-id"]] = true
			p.edits = append(p.edits, edit)
		default:
			return p, unknownIn("yang-patch", member)
		}
	}
	const mostEdits = 1000 // each walks the configuration, while no other commit can be made
	if len(p.edits) > mostEdits {
		return p, tree.Refusal(tree.TooBig, fmt.Sprintf("the patch has more than %d edits", mostEdits), "merge many entries in one edit")
	} else if p.id == "" {
		return p, tree.Refusal(tree.MissingElement, `"patch-id" is missing`, "add it: it is mandatory")
	}
	return p, nil
}

func readPatchEdit(e *tree.Element) (patchEdit, error) {
	edit := patchEdit{leaves: map[string]string{}}
	for _, member := range e.Children() {
		name := member.Local()
		if _, twice := edit.leaves[name]; twice {
			return edit, tree.Refusal(tree.BadElement, fmt.Sprintf("an edit's %q is given twice", name), "remove one")
		}
		edit.leaves[name] = member.Text()
		switch name {
		case "edit-id", "operation", "target", "point", "where":
		case "value":
			edit.value = member
		default:
			return edit, unknownIn("edit", member)
		}
	}
	for _, name := range []string{"edit-id", "operation", "target"} {
		if _, given := edit.leaves[name]; !given {
			return edit, tree.Refusal(tree.MissingElement, fmt.Sprintf("an edit's %q is missing", name), "add it: it is mandatory")
		}
	}
	return edit, nil
}

// patchOperations gives insert and move as what they do besides placing an entry.
var patchOperations = map[string]tree.Operation{
	"create": tree.Create, "merge": tree.Merge, "replace": tree.Replace, "delete": tree.Delete, "remove": tree.Remove, "insert": tree.Create, "move": tree.None,
}

func (e patchEdit) resolve(base tree.Path) (edit *tree.Edit, err error) {
	name := e.leaves["operation"]
	operation := patchOperations[name]
	placed := name == "insert" || name == "move"
	path, err := extendBy(base, e.leaves["target"])
	switch needsValue := slices.Contains([]tree.Operation{tree.Create, tree.Merge, tree.Replace}, operation); {
	case err != nil:
		return nil, tree.Faults(err)
	case operation == "":
		return nil, invalid(fmt.Sprintf("there is no operation %.50q", name), "use create, delete, insert, merge, move, replace or remove")
	case len(path) == 0:
		return nil, invalid("an edit's target cannot be the datastore", "name a node")
	case needsValue != (e.value != nil):
		return nil, invalid("a value goes with create, insert, merge and replace, and only with those", "")
	case !placed && e.leaves["where"]+e.leaves["point"] != "":
		return nil, invalid("where and point go only with insert and move", "remove them")
	}
	edit, err = tree.EditAt(path, operation, e.value)
	if err != nil || !placed {
		return edit, err
	}
	var point tree.Path
	if offset, given := e.leaves["point"]; given {
		point, err = extendBy(base, offset)
		if err != nil {
			return nil, tree.Faults(err)
		}
	}
	return edit, edit.Place(cmp.Or(tree.Where(e.leaves["where"]), tree.Last), point)
}

func (x *exchange) yangPatch(target resource, format tree.Format) error {
	body, err := x.parsedBody(format)
	if err != nil {
		return err
	}
	p, err := readPatch(body)
	err = cmp.Or(err, x.noMoreParameters())
	if err != nil {
		return err
	}
	if len(target.path) > 0 && !target.path[len(target.path)-1].Single() {
		return invalid("a patch is for one entry of a list, or for its parent", "give the keys after =")
	}
	var started bool
	var failed *patchEdit
	err = x.update(target, true, func(d *core.Draft) error {
		started = true
		for i, e := range p.edits {
			edit, err := e.resolve(target.path)
			if err == nil {
				err = d.Apply(edit)
			}
			if err != nil {
				failed = &p.edits[i]
				return err
			}
		}
		return nil
	})
	if !started {
		return err
	}
	status := http.StatusOK
	if failed != nil && tree.Faults(err)[0].Tag == tree.DataMissing { // RFC 8072 2.2
		status = http.StatusNotFound
	} else if err != nil {
		status = statusOf(err)
	}
	return x.sendData(status, x.wrapped("ietf-yang-patch", "yang-patch-status", func(w io.Writer) error {
		_, err := io.WriteString(w, x.patchStatus(p.id, failed, err))
		return err
	}))
}

// patchStatus follows RFC 8072 2.3. An error belongs to the edit that failed, or else to the result as a whole.
func (x *exchange) patchStatus(id string, failed *patchEdit, err error) string {
	if x.format == tree.JSON {
		outcome := `"ok": [null]`
		if err != nil {
			outcome = `"errors": ` + x.errorList(err)
		}
		if failed != nil {
			outcome = fmt.Sprintf(`"edit-status": {"edit": [{"edit-id": %s, %s}]}`, quoted(failed.leaves["edit-id"]), outcome)
		}
		return fmt.Sprintf(`{"patch-id": %s, %s}`, quoted(id), outcome)
	}
	outcome := "<ok/>"
	if err != nil {
		outcome = "<errors>" + x.errorList(err) + "</errors>"
	}
	if failed != nil {
		outcome = fmt.Sprintf("<edit-status><edit><edit-id>%s</edit-id>%s</edit></edit-status>", tree.EscapeXML(failed.leaves["edit-id"]), outcome)
	}
	return "<patch-id>" + tree.EscapeXML(id) + "</patch-id>" + outcome
}
