package scripts

import (
	"crypto/sha256"
	"fmt"
	"io/fs"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/segue-routing/segue/internal/testing/testenv"
)

// files holds the content of files by their paths.
type files map[string]string

// The made-up modules that most tests pin, and where their made-up repository has them.
var (
	modules    = files{"a@2020-01-01.yang": "module a {}\n", "b@2021-01-01.yang": "module b {}\n"}
	commit     = strings.Repeat("1", 40)
	modulesDir = "example/models/" + commit + "/rfc"
)

// clone is a checkout that has only get-yang and its list, with a mirror to download from.
type clone struct {
	*testing.T
	root      string
	fetched   string // bin/yang
	shared    string // ../shared/yang
	mirrorDir string
	mirrorURL string
	requests  atomic.Int32
}

// newClone returns a clone whose list pins the made-up modules, and whose mirror has them.
func newClone(t *testing.T) *clone {
	testenv.Tool(t, "curl")
	top := t.TempDir()
	c := &clone{T: t, root: filepath.Join(top, "my segue"), mirrorDir: t.TempDir()}
	c.fetched = filepath.Join(c.root, "bin", "yang")
	c.shared = filepath.Join(top, "shared", "yang")

	mirror := http.FileServer(http.Dir(c.mirrorDir))
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		c.requests.Add(1)
		mirror.ServeHTTP(w, r)
	}))
	t.Cleanup(server.Close)
	c.mirrorURL = server.URL

	script := testenv.Read(t, filepath.Join(testenv.Root(t), "scripts", "get-yang"))
	c.write(c.root, files{"scripts/get-yang": string(script)})
	c.pin(modules)
	c.publish(modules)
	return c
}

func (c *clone) write(dir string, content files) {
	c.Helper()
	for name, text := range content {
		file := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(file), 0o755); err != nil {
			c.Fatal(err)
		}
		if err := os.WriteFile(file, []byte(text), 0o644); err != nil {
			c.Fatal(err)
		}
	}
}

// pin writes the clone's list.
func (c *clone) pin(pinned files) {
	list := "# A comment.\n\nfrom example/models " + commit + "\n"
	for _, name := range slices.Sorted(maps.Keys(pinned)) {
		list += fmt.Sprintf("%x  rfc/%s\n", sha256.Sum256([]byte(pinned[name])), name)
	}
	c.write(c.root, files{"yang/published.txt": list})
}

// publish puts modules on the mirror.
func (c *clone) publish(published files) {
	c.write(filepath.Join(c.mirrorDir, modulesDir), published)
}

func (c *clone) run() (stdout, stderr string, err error) {
	c.requests.Store(0)
	var complaints strings.Builder
	command := exec.Command("bash", filepath.Join(c.root, "scripts", "get-yang"))
	command.Env = []string{"PATH=" + os.Getenv("PATH"), "YANG_MIRROR=" + c.mirrorURL} // no proxy is inherited
	command.Stderr = &complaints
	output, err := command.Output()
	return string(output), complaints.String(), err
}

// mustFind runs the script, which must name a folder after so many downloads.
func (c *clone) mustFind(folder string, downloads int) {
	c.Helper()
	stdout, stderr, err := c.run()
	if err != nil || stdout != folder+"\n" {
		c.Fatalf("the script printed %q, not %q (%v)\n%s", stdout, folder, err, stderr)
	}
	if got := int(c.requests.Load()); got != downloads {
		c.Errorf("the script made %d requests, not %d", got, downloads)
	}
}

// mustRefuse runs the script, which must fail with a complaint that matches a pattern.
func (c *clone) mustRefuse(pattern string) {
	c.Helper()
	stdout, stderr, err := c.run()
	if err == nil || stdout != "" {
		c.Fatalf("the script printed %q, and its error is %v", stdout, err)
	}
	if err := testenv.Match(stderr, "^get-yang: "+pattern); err != nil {
		c.Error(err)
	}
}

// mustHaveFetched checks that bin/yang holds just these files, and that there is nothing else in bin.
func (c *clone) mustHaveFetched(want files) {
	c.Helper()
	bin := os.DirFS(filepath.Dir(c.fetched))
	folders, _ := fs.Glob(bin, "*")
	if len(want) == 0 && len(folders) > 0 || len(want) > 0 && !slices.Equal(folders, []string{"yang"}) {
		c.Errorf("bin holds %q", folders)
	}

	got := files{}
	names, _ := fs.Glob(bin, "yang/*")
	for _, name := range names {
		name = path.Base(name)
		got[name] = string(testenv.Read(c, filepath.Join(c.fetched, name)))
	}
	if !maps.Equal(got, want) {
		c.Errorf("bin/yang holds %.100q, not %.100q", got, want)
	}
}

func TestModulesAreDownloadedOnce(t *testing.T) {
	c := newClone(t)
	c.mustFind(c.fetched, 2)
	c.mustHaveFetched(modules)

	c.mustFind(c.fetched, 0)
	c.mustHaveFetched(modules)
}

func TestAMirrorMayBeAFolder(t *testing.T) {
	c := newClone(t)
	c.mirrorURL = "file://" + c.mirrorDir + "/"
	c.mustFind(c.fetched, 0)
	c.mustHaveFetched(modules)
}

func TestAWrongChecksumIsRefusedAndLeavesNothing(t *testing.T) {
	c := newClone(t)
	c.publish(files{"b@2021-01-01.yang": "module other {}\n"})
	c.mustRefuse(`b@2021-01-01\.yang .* does not have the SHA-256`)
	c.mustHaveFetched(nil)
}

func TestAMissingModuleIsNamedAndTheOldOnesStay(t *testing.T) {
	c := newClone(t)
	c.mustFind(c.fetched, 2)

	c.pin(files{"c.yang": "module c {}\n"})
	c.mustRefuse(`cannot download c\.yang`)
	c.mustHaveFetched(modules)
}

func TestADamagedModuleIsDownloadedAgain(t *testing.T) {
	c := newClone(t)
	c.mustFind(c.fetched, 2)

	c.write(c.fetched, files{"a@2020-01-01.yang": "mod"})
	c.mustFind(c.fetched, 1)
	c.mustHaveFetched(modules)
}

func TestANewRevisionTakesThePlaceOfTheOld(t *testing.T) {
	c := newClone(t)
	c.mustFind(c.fetched, 2)

	revised := files{"a@2020-01-01.yang": modules["a@2020-01-01.yang"], "b@2025-01-01.yang": "module b { }\n"}
	c.pin(revised)
	c.publish(revised)
	c.mustFind(c.fetched, 1)
	c.mustHaveFetched(revised)
}

func TestSharedIsPreferredAndChecked(t *testing.T) {
	c := newClone(t)
	c.write(c.shared, modules)
	c.mustFind(c.shared, 0)
	c.mustHaveFetched(nil)

	c.write(c.shared, files{"b@2021-01-01.yang": "module other {}\n"})
	c.mustRefuse(`.*/shared/yang/b@2021-01-01\.yang is missing, or is not the file`)
}

func TestModulesInTwoFoldersOfSharedAreGathered(t *testing.T) {
	c := newClone(t)
	for name, text := range modules {
		if strings.HasPrefix(name, "b@") {
			name = "more/" + name
		}
		c.write(c.shared, files{name: text})
	}
	c.write(c.shared, files{"more/unlisted.yang": "module unlisted {}\n"})
	c.mustFind(c.fetched, 0)
	c.mustHaveFetched(modules)
}

func TestAListThatDoesNotPinIsRefused(t *testing.T) {
	checksum := strings.Repeat("0", 64)
	for name, list := range map[string]string{
		"a branch":      "from example/models main\n",
		"no checksum":   "from example/models " + commit + "\nrfc/a.yang\n",
		"no repository": checksum + "  rfc/a.yang",
	} {
		t.Run(name, func(t *testing.T) {
			c := newClone(t)
			c.write(c.root, files{"yang/published.txt": list})
			c.mustRefuse("cannot read this line")
		})
	}
}

func TestTheCommittedListPinsEveryPublishedModule(t *testing.T) {
	published := files{}
	for _, file := range testenv.PublishedModules(t) {
		published[filepath.Base(file)] = string(testenv.Read(t, file))
	}

	c := newClone(t)
	list := string(testenv.Read(t, filepath.Join(testenv.Root(t), "yang", "published.txt")))
	c.write(c.root, files{"yang/published.txt": list})
	var origin string
	for line := range strings.Lines(list) {
		switch words := strings.Fields(line); {
		case len(words) == 3 && words[0] == "from":
			origin = path.Join(words[1], words[2])
		case len(words) == 2 && words[0] != "#":
			c.write(c.mirrorDir, files{path.Join(origin, words[1]): published[path.Base(words[1])]})
		}
	}

	c.mustFind(c.fetched, len(published))
	c.mustHaveFetched(published)
}
