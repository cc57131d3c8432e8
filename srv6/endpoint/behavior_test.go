package endpoint_test

import (
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/srv6/endpoint"
)

func TestBehaviorsAreThoseOfTheRFCsTables(t *testing.T) {
	// A row has a code point, perhaps the same in hexadecimal, and a name, which may go on in the next line.
	row := regexp.MustCompile(`\| (\d+) +\|(?: +0x\w+ +\|)? +(End[^|]*)\| +RFC \d+ +\|\n(?: +\| +\| +\|([^|]*)\|)?`)
	separators := regexp.MustCompile(`( with |[ ,&])+`)
	count := 0
	for _, name := range []string{"rfc/rfc8986.txt", "rfc/rfc9800.txt"} {
		rfc := testenv.Read(t, testenv.Shared(t, name)[0])
		for _, m := range row.FindAllStringSubmatch(string(rfc), -1) {
			code, _ := strconv.Atoi(m[1])
			b := endpoint.Behavior(code)
			want := separators.ReplaceAllString(strings.TrimSpace(m[2]+m[3]), "+")
			count++
			if b.String() != want || b.Function().With(b.Flavors()) != b {
				t.Errorf("%d is %s, want %s", code, b, want)
			}
		}
	}
	if count != 36+29+38 {
		t.Errorf("read %d rows", count)
	}
}

func TestUnassignedBehaviors(t *testing.T) {
	for _, b := range []endpoint.Behavior{0, 13, 51, 65535} {
		if b.Function() != endpoint.Unknown || b.String() != strconv.Itoa(int(b)) {
			t.Errorf("%d is taken for %s", uint16(b), b)
		}
	}
	if b := endpoint.EndDT6.With(endpoint.PSP); b != 0 {
		t.Errorf("End.DT6 with PSP is %s", b)
	}
}

// No RFC has the code points from 60 to 68, so they are checked against tshark's copy of IANA's registry.
func TestTheOtherBehaviorsAreTsharks(t *testing.T) {
	values, err := exec.Command(testenv.Tool(t, "tshark"), "-G", "values").Output()
	if err != nil {
		t.Fatal(err)
	}
	for b := endpoint.Behavior(60); b <= 68; b++ {
		row := "srv6_endpoint_behavior\t0x" + strconv.FormatInt(int64(b), 16) + "\t" + strings.Replace(b.String(), "+", " with ", 1)
		if !strings.Contains(string(values), row+"\n") {
			t.Errorf("tshark does not have %q", row)
		}
	}
}
