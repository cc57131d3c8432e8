package durable

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
)

// FormatError says that a file was written by another version of segue, in a format that this one cannot
// read.
type FormatError struct {
	Path         string
	Found, Known int
}

func (e *FormatError) Error() string {
	return fmt.Sprintf("%s has format %d, and this segue reads format %d: upgrade segue, or use another --state-dir",
		e.Path, e.Found, e.Known)
}

// ErrDamaged is wrapped by the error for a file that no version of segue could have written.
var ErrDamaged = errors.New("damaged")

// ReadJSON decodes a JSON file whose member "format" must have the given number. The error is a *FormatError if
// it has another, and wraps ErrDamaged if it has none or the file does not decode.
func ReadJSON[T any](path string, format int) (*T, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	damaged := func(cause error) error { return fmt.Errorf("%s is %w (%w)", path, ErrDamaged, cause) }

	// The format is read by itself first, because the rest of a newer file may not decode.
	var head struct{ Format int }
	if err := json.Unmarshal(data, &head); err != nil {
		return nil, damaged(err)
	}
	if head.Format <= 0 {
		return nil, damaged(errors.New("it names no format"))
	}
	if head.Format != format {
		return nil, &FormatError{Path: path, Found: head.Format, Known: format}
	}

	content := new(T)
	if err := json.Unmarshal(data, content); err != nil {
		return nil, damaged(err)
	}
	return content, nil
}
