package shell

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"

	"github.com/segue-routing/segue/internal/northbound"
)

// Save writes the running configuration to a file that only its owner can read, with the keys and passwords. Without a
// format it takes that of the file's extension, and for YAML the short form.
func Save(ctx context.Context, socket, path string, format northbound.Format) error {
	switch extension := northbound.Format(strings.ToLower(strings.TrimPrefix(filepath.Ext(path), "."))); {
	case extension != northbound.JSON && extension != northbound.XML:
		if format == northbound.XML && strings.HasPrefix(string(extension), "y") {
			return fmt.Errorf("%s would be read as YAML: name it .xml", path)
		}
		format = cmp.Or(format, northbound.Short)
	case format == "" || format == extension:
		format = extension
	default:
		return fmt.Errorf("%s would be read as %s: name it otherwise, or leave out -o", path, extension)
	}

	running, err := export(ctx, socket, format)
	if err != nil {
		return err
	}
	if err := replaceFile(path, running.Config); err != nil {
		return fmt.Errorf("%s is not saved: %w", path, err)
	}
	return nil
}

// replaceFile writes a file with mode 0600, whole or not at all. One that is there keeps its owner, since a daemon that
// is not root may have to read what root saves.
func replaceFile(path string, data []byte) error {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	old, err := os.Stat(path)
	if err == nil && !old.Mode().IsRegular() {
		return errors.New("it is not a regular file")
	}

	file, err := os.CreateTemp(filepath.Dir(path), ".segue-save-")
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		return failure.Err // The name of a temporary file would only puzzle.
	}
	defer os.Remove(file.Name())

	var ownerErr error
	if old != nil {
		owner := old.Sys().(*syscall.Stat_t)
		ownerErr = file.Chown(int(owner.Uid), -1)
		_ = file.Chown(-1, int(owner.Gid)) // The group has no rights, so it is no matter if this is not allowed.
	}
	_, err = file.Write(data)
	if err := errors.Join(err, ownerErr, file.Sync(), file.Close()); err != nil {
		return err
	}
	return os.Rename(file.Name(), path)
}
