package show

import (
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/internal/testing/testenv"
)

// fieldsOf lists the JSON names in a type. It stops at types of the wire, and at next hops, which the manual describes once.
func fieldsOf(t reflect.Type) (names []string) {
	if t == reflect.TypeFor[*frrReport]() {
		t = reflect.TypeFor[FastReroute]()
	}
	if t.Kind() == reflect.Func { // an iter.Seq
		t = t.In(0).In(0)
	}
	for t.Kind() == reflect.Slice || t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	if t.Kind() != reflect.Struct || t == reflect.TypeFor[NextHop]() {
		return nil
	}
	for field := range t.Fields() {
		name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		if name != "" && name != "-" {
			names = append(names, name)
		}
		if name != "" && name != "body" && name != "-" || field.Anonymous || field.Name == "rows" {
			names = append(names, fieldsOf(field.Type)...)
		}
	}
	return names
}

// Scripts rely on the fields, so each view has just those that the manual promises.
func TestFieldsAreThoseOfTheManual(t *testing.T) {
	page := string(testenv.Read(t, "../../../docs/commands.md"))
	_, manual, _ := strings.Cut(page, "\n## show\n")
	for _, view := range Views {
		row := regexp.MustCompile("(?m)^\\|.*`" + view.Name + "( \\[[^`]*)?`.* \\| (.*) \\|$").FindStringSubmatch(manual)
		if row == nil {
			t.Errorf("the manual lacks show %s", view.Name)
			continue
		}
		var promised []string
		for _, quoted := range regexp.MustCompile("`(\\w+)`").FindAllStringSubmatch(row[2], -1) {
			promised = append(promised, quoted[1])
		}
		report, err := view.build(&router.State{RIB: &rib.Snapshot{}}, nil)
		if err != nil {
			t.Fatal(err)
		}
		set := func(names []string) []string { return slices.Compact(slices.Sorted(slices.Values(names))) }
		if got, want := set(fieldsOf(reflect.TypeOf(report))), set(promised); !slices.Equal(got, want) {
			t.Errorf("show %s has the fields\n%v, and the manual says\n%v", view.Name, got, want)
		}
	}
}
