package demand

import (
	"fmt"
	"strings"
	"testing"

	"github.com/segue-routing/segue/internal/testing/testenv"
)

func isRouter(name string) bool { return len(name) == 2 && name[0] == 'r' }

func describe(file string) string {
	demands, err := Read([]byte(file), isRouter)
	if err != nil {
		return err.Error()
	}
	var parts []string
	for _, d := range demands {
		parts = append(parts, fmt.Sprint(d.From, ">", d.To, " ", d.Rate))
	}
	return strings.Join(parts, ", ")
}

var sameDemands = map[string]string{
	"plain":           "r1,r2,1500\nr2,r1,2.5\n",
	"units":           "# From the collector.\nr1, r2, 1.5G\n\nr2, r1, 2500 kbit/s",
	"headings":        "Source,Destination,Traffic (Gbit/s)\nr1,r2,1.5\nr2,r1,0.0025\n,,\n",
	"other columns":   "Customer,Mbps,To,From,Since\nACME,1500,r2,r1,2020\nBolt,2.5,r1,r2,2021\n",
	"other headings":  "Von,Nach,Mbit/s\nr1,r2,1500\nr2,r1,2.5\n",
	"thousands":       "\"r1\",\"r2\",\"1,500\"\n\"r2\",\"r1\",\"2.50\"\n",
	"German":          "Von;Nach;Menge\nr1;r2;1.500,00\nr2;r1;2,500\n",
	"French":          "sep=;\nr1;r2;1\u202f500\nr2;r1;2,5\n",
	"pasted":          "r1\tr2\t1.5E+03\nr2\tr1\t2,5\n",
	"a comment":       "r1,r2,1500,backup at night\nr2,r1,2.5\n",
	"an old Mac":      "r1,r2,1500\rr2,r1,2.5\r",
	"a matrix":        ",r1,r2\nr1,,1500\nr2,2.5,-\n",
	"a pasted matrix": "\tr1\tr2\nr1\t\t1500\nr2\t2.5\n",
	"a matrix's unit": "Gbps;r1;r2\nr1;;1,5\nr2;0,0025;\n",
}

func TestDemandsAsSpreadsheetsSaveThem(t *testing.T) {
	for name, file := range sameDemands {
		variants := testenv.Resaved(file)
		variants["as it is"] = file
		for how, variant := range variants {
			if got := describe(variant); got != "r1>r2 1.5G, r2>r1 2.5M" {
				t.Errorf("%s, %s: %s", name, how, got)
			}
		}
	}
}

func TestWhatCouldBeMisreadIsRefused(t *testing.T) {
	for file, want := range map[string]string{
		"":                           "it has no demands",
		"from,to,rate\n":             "it has no demands",
		"r1,r2,1,500\n":              "line 1: the rate has a comma in it",
		"r1;r2;1.500\n":              `line 1: "1.500" may have thousands or decimals`,
		"r1\tr2\t1,500\n":            `line 1: "1,500" may have thousands or decimals`,
		"r1,r2,5\nr1,r3\n":           "line 2: it needs a source, a destination and a rate",
		"r1,r2,5\n\nr1,r3,10 GB/s":   `line 3: "10 GB/s" is not a rate`,
		"r1,r2,-5\n":                 `line 1: "-5" is not a rate`,
		"r1,r2,#DIV/0!\n":            `line 1: "#DIV/0!" is not a rate`,
		"r1,\"r2,5\n":                "line 1: a quotation mark",
		",r1,r2\nr1,,1,2\n":          "line 2: it has more cells",
		"PK\x03\x04\x14\x00\x06\x00": "save it as CSV",
	} {
		if got := describe(file); !strings.Contains(got, want) {
			t.Errorf("%q gives %q, and not %q", file, got, want)
		}
	}
}

func FuzzRead(f *testing.F) {
	for _, file := range sameDemands {
		f.Add([]byte(file))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		demands, _ := Read(data, isRouter)
		for _, d := range demands {
			if !(d.Rate >= 0 && d.Rate <= 1e18) {
				t.Errorf("it reads %+v", d)
			}
		}
	})
}
