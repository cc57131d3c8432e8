package durable

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
)

// FormatError is a file that another version of segue wrote.
type FormatError struct {
	Path         string
	Found, Known int
}

func (e *FormatError) Error() string {
	return fmt.Sprintf("%s has format %d, and this segue reads format %d: upgrade segue, or use another --state-dir", e.Path, e.Found, e.Known)
}

// ErrDamaged is a file that no segue wrote as it is now.
var ErrDamaged = errors.New("damaged")

// ReadJSON reads a file with a member "format". That comes first, since the rest of a newer one may not decode.
func ReadJSON[T any](path string, format int) (*T, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var head struct{ Format int }
	content := new(T)
	err = json.Unmarshal(data, &head)
	switch {
	case err != nil:
	case head.Format <= 0:
		err = errors.New("it names no format")
	case head.Format != format:
		return nil, &FormatError{path, head.Format, format}
	default:
		err = json.Unmarshal(data, content)
	}
	if err != nil {
		return nil, fmt.Errorf("%s is %w (%w)", path, ErrDamaged, err)
	}
	return content, nil
}
