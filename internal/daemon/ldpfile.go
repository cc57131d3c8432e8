package daemon

import (
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/segue-routing/segue/internal/base/durable"
	"github.com/segue-routing/segue/internal/protocol/ldp"
)

const ldpFormat = 1

// ldpState is the content of ldp.json, which is there only while LDP has graceful restart on. It grows with the routes,
// and so is not part of restart.json.
type ldpState struct {
	Format int `json:"format"`
	ldp.Record
}

func (f *restartFile) ldpPath() string { return filepath.Join(filepath.Dir(f.path), "ldp.json") }

// readLDP does without a file that it cannot read, which costs one graceful restart. It refuses that of a newer segue.
func (f *restartFile) readLDP() error {
	found, err := durable.ReadJSON[ldpState](f.ldpPath(), ldpFormat)
	switch _, newer := errors.AsType[*durable.FormatError](err); {
	case newer:
		return err
	case err == nil:
		f.inherited.LDP = &found.Record
	case !errors.Is(err, fs.ErrNotExist):
		f.log.Warn("LDP's labels of the last run are not known", "error", err)
	}
	return nil
}

// saveLDP writes the latest record, if there is a new one. After a failure it leaves no file, rather than an old one.
func (f *restartFile) saveLDP() {
	records := f.ldp.Take()
	if len(records) == 0 {
		return
	}
	record := records[len(records)-1]
	if !record.Empty() {
		data, err := json.Marshal(ldpState{Format: ldpFormat, Record: *record})
		if err == nil {
			err = durable.Write(f.ldpPath(), append(data, '\n'))
		}
		if err == nil {
			return
		}
		f.log.Warn("LDP's labels cannot be saved for a graceful restart", "error", err)
	}
	_ = os.Remove(f.ldpPath()) // Mostly there is none.
}
