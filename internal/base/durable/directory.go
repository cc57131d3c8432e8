package durable

import (
	"errors"
	"os"
	"path/filepath"
)

// MkdirAll makes a directory and any that are missing above it, for their owner alone. Unlike os.MkdirAll, it
// returns only when they are on disk.
func MkdirAll(path string) error {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return nil
	}
	parent := filepath.Dir(path)
	if parent != path {
		if err := MkdirAll(parent); err != nil {
			return err
		}
	}
	if err := os.Mkdir(path, 0o700); err != nil {
		return err
	}
	return syncDirectory(parent)
}

// syncDirectory writes a directory's entries to disk. Until then, a file that was made or renamed in it may be lost.
func syncDirectory(path string) error {
	dir, err := os.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(dir.Sync(), dir.Close())
}
