//go:build kernel

package kernel

import (
	"bufio"
	"fmt"
	"io"
	"net/http"
	"os/exec"
	"regexp"
	"testing"

	"github.com/segue-routing/segue/internal/testing/labtest"
	"github.com/segue-routing/segue/internal/testing/testenv"
)

// The page itself is tested in a browser, in test/predict. This is the command, with real daemons.
func TestTheLiveMapFollowsALab(t *testing.T) {
	t.Parallel()
	const file = "links: [r1 r2, r2 r3, r3 r4, r4 r1]\n"
	l := labtest.Up(t, file)
	l.Run("r1", "segue set policy 100 10.255.0.4 name gold candidate-path 1 via 10.255.0.2,10.255.0.3,10.255.0.4")

	lab := testenv.Write(t, "lab.yaml", []byte("name: "+l.Lab.Name+"\n"+file))
	server := exec.CommandContext(t.Context(), labtest.Binary(t), "show", "topology", "--serve", "--listen", "127.0.0.1:0", "--lab", lab)
	output, err := server.StdoutPipe()
	l.Must(err)
	l.Must(server.Start())
	t.Cleanup(func() { _ = server.Wait() })
	announcement, err := bufio.NewReader(output).ReadString('\n')
	l.Must(err)
	url := regexp.MustCompile(`http://\S+`).FindString(announcement)

	get := func(path string) string {
		reply, err := http.Get(url + path)
		l.Must(err)
		defer reply.Body.Close()
		body, err := io.ReadAll(reply.Body)
		l.Must(err)
		return string(body)
	}
	l.Eventually(func() error {
		chart := get("api/chart")
		if err := testenv.Match(chart, `"id":"gold@r1"`, `"endpoint":"r4"`, `"name":"r2-r3"`, `!"lost"`); err != nil {
			return err
		}
		version := regexp.MustCompile(`"version":"(\w+)"`).FindStringSubmatch(chart)[1]
		policy := get(fmt.Sprintf("api/policy?version=%s&id=gold@r1", version))
		return testenv.Match(policy, `"from":0,"to":1,.*"from":1,"to":2,.*"from":2,"to":3,.*"delivered at r4"`)
	})

	l.Must(l.SetLink("r2", "to-r3", false))
	l.Eventually(func() error { return testenv.Match(get("api/chart"), `"lost":\[\{"a":1,"b":2,`, `!"name":"r2-r3"`) })
}
