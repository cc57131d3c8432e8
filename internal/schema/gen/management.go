package main

var managementModules = []offer{
	{"ietf-system", nil},
}
