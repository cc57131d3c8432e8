package main

import (
	"bytes"
	"path/filepath"
	"testing"

	"github.com/segue-routing/segue/internal/testing/testenv"
)

func TestTheCommittedSchemaIsCurrent(t *testing.T) {
	file, coverage, err := generate(testenv.PublishedFolder(t), filepath.Join(testenv.Root(t), "yang"))
	if err != nil {
		t.Fatal(err)
	}
	if !bytes.Equal(file, testenv.Read(t, "../schema.jsonl")) {
		t.Error("schema.jsonl is out of date: run make generate")
	}
	if !bytes.Equal(coverage, testenv.Read(t, filepath.Join(testenv.Root(t), "docs", "coverage.md"))) {
		t.Error("docs/coverage.md is out of date: run make generate")
	}
}
