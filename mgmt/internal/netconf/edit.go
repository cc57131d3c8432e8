package netconf

import (
	"github.com/segue-routing/segue/mgmt/internal/core"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// editOptions holds what differs between an <edit-config> and an <edit-data>.
type editOptions struct {
	operationName   string // for the history of commits
	testOnly        bool
	continueOnError bool
}

// editConfig runs <edit-config> (RFC 6241 7.2).
func (s *session) editConfig(input tree.View) error {
	target := conventionalDatastore(input.At("target"))
	return s.applyEdit(target, input, editOptions{
		operationName:   "edit-config",
		testOnly:        input.At("test-option").Text() == "test-only",
		continueOnError: input.At("error-option").Text() == "continue-on-error",
	})
}

// editData runs <edit-data> (RFC 8526 3.1.2).
func (s *session) editData(input tree.View) error {
	target, err := core.DatastoreOf(input.At("datastore").Text())
	if err != nil {
		return err
	}
	return s.applyEdit(target, input, editOptions{operationName: "edit-data"})
}

// applyEdit applies the <config> in an operation's input to a datastore. An error leaves the datastore as it was.
// The exception is continue-on-error, which keeps the parts that could be applied and reports the others, unless
// access was denied.
func (s *session) applyEdit(target core.Datastore, input tree.View, options editOptions) error {
	defaultOperation := tree.Operation(input.At("default-operation").Text())
	edit, err := tree.ReadEdit(input.At("config").Element(), defaultOperation)
	if err != nil {
		return err
	}

	var skippedParts error
	err = s.Update(core.Update{
		Datastore: target,
		Summary:   options.operationName,
		TestOnly:  options.testOnly,
		Edit: func(draft *core.Draft) error {
			err := draft.Apply(edit)
			if err != nil && options.continueOnError && tree.Faults(err)[0].Tag != tree.AccessDenied {
				skippedParts = err
				return nil
			}
			return err
		},
	})
	if err != nil {
		return err
	}
	return skippedParts
}

// copyConfig runs <copy-config> (RFC 6241 7.3). The source is a <config> in the request, or another datastore.
func (s *session) copyConfig(input tree.View) error {
	target := conventionalDatastore(input.At("target"))
	update := core.Update{Datastore: target, Summary: "copy-config"}

	if config := input.At("source").At("config").Element(); config != nil {
		edit, err := tree.ReadEdit(config, tree.Replace)
		if err != nil {
			return err
		}
		update.Edit = func(draft *core.Draft) error { return draft.Apply(edit) }
		return s.Update(update)
	}

	source := conventionalDatastore(input.At("source"))
	if source == target {
		return tree.Refusal(tree.InvalidValue, "the source and the target are the same", "")
	}
	update.Edit = func(draft *core.Draft) error {
		draft.CopyFrom(source)
		return nil
	}
	return s.Update(update)
}

// validate runs <validate> (RFC 6241 8.6.4.1). The source is a <config> in the request, or a datastore.
func (s *session) validate(input tree.View) error {
	source := input.At("source")
	if config := source.At("config").Element(); config != nil {
		edit, err := tree.ReadEdit(config, tree.Replace)
		if err != nil {
			return err
		}
		return core.ValidateEdit(edit)
	}

	datastore, err := namedDatastore(source)
	if err != nil {
		return err
	}
	return s.Validate(datastore)
}
