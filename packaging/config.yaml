# segue's configuration. This one turns nothing on. For a start that fits this host: segue init
{}
