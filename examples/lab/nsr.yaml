# Non-stop routing. Kill r2's daemon and start another, and its neighbours do not notice:
#
#   R2=/run/segue-labs/nsr/r2
#   sudo kill -9 $(sudo cat $R2/pid)
#   sudo segue lab exec r2 -- segue run --config $R2/config.yaml --state-dir $R2/state
#
# That one runs in the foreground. End it with Ctrl-C before you take the lab down.
every-router: {isis: {nsr: true}}
links: [r1 r2, r2 r3]
