package yang_test

import (
	"fmt"
	"io/fs"
	"log"
	"strings"

	"github.com/segue-routing/segue/yang"
)

// This lists the modules.
func Example() {
	files, err := fs.Glob(yang.Modules, "*.yang")
	fmt.Println(files, err)
	// Output: [segue-deviations.yang segue.yang] <nil>
}

// This reads one module, as a program would that passes it to a YANG compiler.
func Example_read() {
	source, err := yang.Modules.ReadFile("segue.yang")
	if err != nil {
		log.Fatal(err)
	}
	firstLine, _, _ := strings.Cut(string(source), "\n")
	fmt.Println(firstLine)
	// Output: module segue {
}
