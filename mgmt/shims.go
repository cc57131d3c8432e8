// Package mgmt is segue's YANG face.
package mgmt

import "github.com/segue-routing/segue/mgmt/internal/core"

type Datastore = core.Datastore
type Document = core.Document

var EncodeNotification = core.EncodeNotification

type Format = core.Format

const JSON = core.JSON

var Load = core.Load
var NewServer = core.NewServer
var OpenStore = core.OpenStore

const Operational = core.Operational

type Overlay = core.Overlay

var Parse = core.Parse
var ReadFile = core.ReadFile

type Router = core.Router

const Running = core.Running

type Store = core.Store
type Stream = core.Stream

const XML = core.XML
const YAML = core.YAML
