package isis

// withHostname returns the configuration with the host's name, unless it has a name of its own or its first LSP has no room.
func withHostname(c *Config, hostname string) *Config {
	if c.Hostname != "" {
		return c
	}
	named := *c
	named.Hostname = hostname
	if size, _ := named.MinLSPSize(); size > named.Room() {
		return c
	}
	return &named
}
