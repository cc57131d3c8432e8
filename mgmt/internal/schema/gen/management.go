package main

// managementModules lists the modules for users, access control and the management protocols.
var managementModules = []moduleSupport{
	{"iana-crypt-hash", []string{"crypt-hash-md5", "crypt-hash-sha-256", "crypt-hash-sha-512"}},
	{"ietf-system", []string{"authentication", "local-users"}},
	{"ietf-netconf-acm", nil},
	{"ietf-datastores", nil},
	{"ietf-origin", nil},
	{"ietf-yang-library", nil},
	{"ietf-netconf", []string{"writable-running", "candidate", "confirmed-commit", "rollback-on-error", "validate"}},
	{"ietf-netconf-with-defaults", nil},
	{"ietf-netconf-nmda", []string{"origin", "with-defaults"}},
	{"ietf-netconf-monitoring", nil},
	{"ietf-netconf-notifications", nil},
	{"ietf-restconf", nil},
	{"ietf-restconf-monitoring", nil},
	{"ietf-yang-patch", nil},
}
