package picture

import (
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"regexp"
	"strings"
)

var (
	//go:embed page.html
	pageHTML string
	//go:embed page.css
	pageStyle string
	//go:embed script/*.js
	modules embed.FS
)

// pageScript joins the script's modules into one, so that a page is a single file and building segue needs no bundler.
// This asks two things of them: they import by name from each other alone, and no two declare the same name at the top.
func pageScript() string {
	importing := regexp.MustCompile(`(?m)^import \{[^}]*\} from "\./([a-z_]+\.js)";\n`)
	var script strings.Builder
	added := map[string]bool{}
	var add func(name string)
	add = func(name string) {
		if added[name] {
			return
		}
		added[name] = true
		// The type checker has found every module that is imported.
		module, _ := modules.ReadFile("script/" + name)
		for _, match := range importing.FindAllSubmatch(module, -1) {
			add(string(match[1]))
		}
		script.Write(importing.ReplaceAll(module, nil))
	}
	add("main.js")
	return script.String()
}

// document returns the page with some JSON in it. Its content security policy lets only its own script run, and lets that
// connect only to the sources that are named.
func document(data []byte, connectSources string) []byte {
	script := pageScript()
	hash := sha256.Sum256([]byte(script))
	policy := "default-src 'none'; base-uri 'none'; form-action 'none'; img-src data:; style-src 'unsafe-inline'; " +
		"connect-src " + connectSources + "; script-src 'sha256-" + base64.StdEncoding.EncodeToString(hash[:]) + "'"
	parts := strings.NewReplacer("{{policy}}", policy, "{{style}}", pageStyle, "{{data}}", string(data), "{{script}}", script)
	return []byte(parts.Replace(pageHTML))
}

// LivePage returns the page without data. It asks the server that it came from.
func LivePage() []byte { return document([]byte("null"), "'self'") }
