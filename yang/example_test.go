package yang_test

import (
	"fmt"
	"io/fs"

	"github.com/segue-routing/segue/yang"
)

func Example() {
	files, err := fs.Glob(yang.Modules, "*.yang")
	fmt.Println(files, err)
	// Output: [segue-deviations.yang segue.yang] <nil>
}
