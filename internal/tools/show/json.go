package show

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"iter"
)

// jsonIndent is one level of indentation.
const jsonIndent = "  "

// writeArray writes rows as a JSON array, one at a time. Every line after the first starts with a margin.
func writeArray[Row any](w *bufio.Writer, rows iter.Seq[Row], margin string) error {
	var encoded bytes.Buffer
	encoder := json.NewEncoder(&encoded)
	encoder.SetIndent(margin+jsonIndent, jsonIndent)

	fmt.Fprint(w, "[")
	separator, end := "\n", "]"
	for row := range rows {
		encoded.Reset()
		encoded.WriteString(separator + margin + jsonIndent)
		if err := encoder.Encode(&row); err != nil {
			return err
		}
		if _, err := w.Write(bytes.TrimSuffix(encoded.Bytes(), []byte("\n"))); err != nil {
			return err
		}
		separator, end = ",\n", "\n"+margin+"]"
	}
	fmt.Fprint(w, end)
	return nil
}

// nonNil makes JSON show an empty list as [], and not as null.
func nonNil[S ~[]T, T any](list S) S {
	if list == nil {
		return S{}
	}
	return list
}
