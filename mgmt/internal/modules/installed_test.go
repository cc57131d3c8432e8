package modules

import (
	"os"
	"path/filepath"
	"testing"
)

func TestInstalledModulesNeverStopTheDaemonOrDoubleItsOwn(t *testing.T) {
	dir := t.TempDir()
	for name, text := range map[string]string{
		"junk.yang":    "junk",
		"segue.yang":   "module segue { revision 2001-01-01; }",
		"toaster.yang": "module toaster { namespace urn:toaster; revision 2009-11-20; }",
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	found := FindInstalled(dir)
	if len(found) != len(FindInstalled(""))+1 || len(found.Matching("toaster", "2009-11-20")) != 1 {
		t.Errorf("found %v", found)
	}
}
