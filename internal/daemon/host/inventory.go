package host

import "github.com/segue-routing/segue/internal/base/iface"

// Interfaces returns all the interfaces with their speeds, and changes nothing. It needs no privilege.
func Interfaces() (iface.Table, error) {
	links, err := readLinks()
	table := tableOf(links)
	for i := range table {
		table[i].Speed = speedOf(table[i].Name)
	}
	return table, err
}
