package core

import (
	"github.com/segue-routing/segue/mgmt/internal/words"
)

// Edit returns the configuration with the changes of a set or a delete in words. Only their result has to be valid.
func (d *Document) Edit(command words.Command) (*Document, error) {
	root := d.root.Clone()
	if err := command.Apply(root); err != nil {
		return nil, err
	}
	return newDocument("", root)
}
