package restconf

import (
	"cmp"
	"fmt"
	"net/http"

	"github.com/segue-routing/segue/mgmt/internal/core"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// maxPatchEdits limits the edits in one YANG Patch. Each walks the configuration while other commits wait.
const maxPatchEdits = 1000

// patch is the body of a YANG Patch request (RFC 8072 2.2).
type patch struct {
	id    string
	edits []patchEdit
}

// patchEdit is one entry of a patch's "edit" list, as the client wrote it.
type patchEdit struct {
	id        string
	operation string
	target    string // relative to the request's target resource, as point is
	where     string
	point     string
	hasPoint  bool
	value     *tree.Element
}

// yangPatch answers a PATCH whose body is a YANG Patch (RFC 8072 2). It makes all the edits, in order, or none.
func (x *exchange) yangPatch(target resource, format tree.Format) error {
	body, err := x.parseBody(format)
	if err != nil {
		return err
	}
	p, err := parsePatch(body)
	if err != nil {
		return err
	}
	if err := x.refuseOtherParameters(); err != nil {
		return err
	}
	if endsInWholeList(target.path) {
		return invalidValue("a patch is for one entry of a list, or for its parent", "give the keys after =")
	}

	result := patchStatus{patchID: p.id}
	editsStarted := false
	result.err = x.updateDatastore(target, func(draft *core.Draft) error {
		editsStarted = true
		for _, edit := range p.edits {
			if err := edit.apply(draft, target.path); err != nil {
				result.failedEdit = &edit
				return err
			}
		}
		return nil
	})
	if !editsStarted { // An error from before the first edit is sent as for any other request (RFC 8072 2.7).
		return result.err
	}

	encoded := result.asXML()
	if x.format == tree.JSON {
		encoded = result.asJSON()
	}
	return x.sendData(result.httpStatus(), x.enclose("ietf-yang-patch", "yang-patch-status", verbatim(encoded)))
}

// parsePatch reads the "yang-patch" container in a body.
func parsePatch(body *tree.Element) (patch, error) {
	container, err := soleMember(body, "ietf-yang-patch:yang-patch")
	if err != nil {
		return patch{}, err
	}

	if err := checkMembers(container, "edit"); err != nil {
		return patch{}, err
	}

	var p patch
	editIDs := map[string]bool{}
	for _, member := range container.Children() {
		switch member.Local() {
		case "patch-id":
			p.id = member.Text()
		case "comment": // It is for people, and asks nothing of the server.
		case "edit":
			edit, err := parsePatchEdit(member)
			if err != nil {
				return patch{}, err
			}
			if editIDs[edit.id] {
				return patch{}, invalidValue(fmt.Sprintf("two edits have the edit-id %.50q", edit.id), "change one")
			}
			editIDs[edit.id] = true
			p.edits = append(p.edits, edit)
		default:
			return patch{}, unknownMember("yang-patch", member)
		}
	}

	if len(p.edits) > maxPatchEdits {
		problem := fmt.Sprintf("the patch has more than %d edits", maxPatchEdits)
		return patch{}, tree.Refusal(tree.TooBig, problem, "merge many entries in one edit")
	}
	if p.id == "" {
		return patch{}, tree.Refusal(tree.MissingElement, `"patch-id" is missing`, "add it: it is mandatory")
	}
	return p, nil
}

// parsePatchEdit reads one entry of the "edit" list. It leaves the checking of the values to resolve.
func parsePatchEdit(entry *tree.Element) (patchEdit, error) {
	if err := checkMembers(entry, "value"); err != nil {
		return patchEdit{}, err
	}

	var edit patchEdit
	given := map[string]bool{}
	for _, member := range entry.Children() {
		name := member.Local()
		given[name] = true

		switch name {
		case "edit-id":
			edit.id = member.Text()
		case "operation":
			edit.operation = member.Text()
		case "target":
			edit.target = member.Text()
		case "where":
			edit.where = member.Text()
		case "point":
			edit.point = member.Text()
			edit.hasPoint = true
		case "value":
			edit.value = member
		default:
			return patchEdit{}, unknownMember("edit", member)
		}
	}

	for _, mandatory := range []string{"edit-id", "operation", "target"} {
		if !given[mandatory] {
			problem := fmt.Sprintf("an edit's %q is missing", mandatory)
			return patchEdit{}, tree.Refusal(tree.MissingElement, problem, "add it: it is mandatory")
		}
	}
	return edit, nil
}

// checkMembers checks the form of "yang-patch" or of an edit. One of its members holds nodes, and the others hold
// values. Only "edit" may be repeated.
func checkMembers(parent *tree.Element, holdsNodes string) error {
	if fault := parent.RefuseAttributes(); fault != nil {
		return fault
	}

	given := map[string]bool{}
	for _, member := range parent.Children() {
		name := member.Local()
		switch {
		case member.Name() != name && member.Name() != "ietf-yang-patch:"+name:
			return tree.Refusal(tree.UnknownElement, fmt.Sprintf("%.100q is not in ietf-yang-patch", member.Name()), "remove it")
		case given[name] && name != "edit":
			return tree.Refusal(tree.BadElement, fmt.Sprintf("%.50q is given twice", name), "remove one")
		case name != holdsNodes && member.HasMembers():
			return tree.Refusal(tree.BadElement, fmt.Sprintf("%.50q cannot hold nodes", name), "give it a value")
		case name != holdsNodes && name != "comment" && member.Blank():
			return tree.Refusal(tree.BadElement, fmt.Sprintf("%.50q is empty", name), "give it a value")
		}
		if fault := member.RefuseAttributes(); fault != nil {
			return fault
		}
		given[name] = true
	}
	return nil
}

func unknownMember(parent string, member *tree.Element) error {
	return tree.Refusal(tree.UnknownElement, fmt.Sprintf("%s has no %.50q", parent, member.Local()), "remove it")
}

// patchOperations maps the operations of YANG Patch (RFC 8072 2.5) to those of NETCONF. Insert and move also
// give an entry a position, which resolve adds.
var patchOperations = map[string]tree.Operation{
	"create":  tree.Create,
	"delete":  tree.Delete,
	"insert":  tree.Create,
	"merge":   tree.Merge,
	"move":    tree.None,
	"replace": tree.Replace,
	"remove":  tree.Remove,
}

// apply makes the edit in a draft. The base is the path of the request's target resource.
func (e patchEdit) apply(draft *core.Draft, base tree.Path) error {
	edit, err := e.resolve(base)
	if err != nil {
		return err
	}
	return draft.Apply(edit)
}

// resolve checks the edit, and turns it into one on the datastore (RFC 8072 2.4, 2.5).
func (e patchEdit) resolve(base tree.Path) (*tree.Edit, error) {
	path, err := resolveOffset(base, e.target)
	if err != nil {
		return nil, err
	}

	operation, known := patchOperations[e.operation]
	needsValue := operation == tree.Create || operation == tree.Merge || operation == tree.Replace
	hasValue := e.value != nil
	setsPosition := e.operation == "insert" || e.operation == "move"
	switch {
	case !known:
		return nil, invalidValue(fmt.Sprintf("there is no operation %.50q", e.operation),
			"use create, delete, insert, merge, move, replace or remove")
	case len(path) == 0:
		return nil, invalidValue("an edit's target cannot be the datastore", "name a node")
	case needsValue != hasValue:
		return nil, invalidValue("a value goes with create, insert, merge and replace, and only with those", "")
	case !setsPosition && (e.where != "" || e.hasPoint):
		return nil, invalidValue("where and point go only with insert and move", "remove them")
	}

	edit, err := tree.EditAt(path, operation, e.value)
	if err != nil || !setsPosition {
		return edit, err
	}

	var point tree.Path
	if e.hasPoint {
		point, err = resolveOffset(base, e.point)
		if err != nil {
			return nil, err
		}
	}
	where := cmp.Or(tree.Where(e.where), tree.Last)
	return edit, edit.Place(where, point)
}

// resolveOffset is appendOffset without its HTTP status: a wrong path in an edit is a bad request, not a
// resource that was not found.
func resolveOffset(base tree.Path, offset string) (tree.Path, error) {
	path, err := appendOffset(base, offset)
	if err != nil {
		return nil, tree.Faults(err)
	}
	return path, nil
}

// patchStatus is the content of a "yang-patch-status" response (RFC 8072 2.3).
type patchStatus struct {
	patchID    string
	err        error      // nil if the patch succeeded
	failedEdit *patchEdit // nil if err is about the result as a whole, as an error of validation is
}

func (s patchStatus) httpStatus() int {
	switch {
	case s.err == nil:
		return http.StatusOK
	case s.failedEdit != nil && errorTag(s.err) == tree.DataMissing: // RFC 8072 2.2
		return http.StatusNotFound
	default:
		return statusOf(s.err)
	}
}

func (s patchStatus) asJSON() string {
	outcome := `"ok": [null]`
	if s.err != nil {
		outcome = `"errors": ` + errorsJSON(s.err)
	}
	if s.failedEdit != nil {
		outcome = fmt.Sprintf(`"edit-status": {"edit": [{"edit-id": %s, %s}]}`, jsonString(s.failedEdit.id), outcome)
	}
	return fmt.Sprintf(`{"patch-id": %s, %s}`, jsonString(s.patchID), outcome)
}

func (s patchStatus) asXML() string {
	outcome := "<ok/>"
	if s.err != nil {
		outcome = "<errors>" + errorsXML(s.err) + "</errors>"
	}
	if s.failedEdit != nil {
		editID := tree.EscapeXML(s.failedEdit.id)
		outcome = fmt.Sprintf("<edit-status><edit><edit-id>%s</edit-id>%s</edit></edit-status>", editID, outcome)
	}
	return "<patch-id>" + tree.EscapeXML(s.patchID) + "</patch-id>" + outcome
}
