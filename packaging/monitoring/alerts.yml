# Prometheus alert rules for segue. Name this file under rule_files. They work whatever the job is called.
# The manual's page "Monitoring" describes them.
groups:
  - name: segue
    rules:
      - alert: SegueDown
        expr: up == 0 and on (job, instance) last_over_time(segue_commit_id[1d])
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "segue on {{ $labels.instance }} does not answer"
          see: systemctl status segue

      - alert: SegueInstancePanicked
        expr: segue_instance_panics_total unless segue_instance_panics_total == segue_instance_panics_total offset 1h
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.protocol }} {{ $labels.instance_name }} has started again after an internal error"
          see: journalctl -u segue

      - alert: SegueDaemonPanicked
        expr: segue_daemon_panics_total unless segue_daemon_panics_total == segue_daemon_panics_total offset 1h
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.part }} has started again after an internal error"
          see: journalctl -u segue

      # Prometheus does not know how many neighbours there should be, so it remembers how many there were.
      - alert: SegueNeighborLost
        expr: segue_adjacencies{state="up"} < max_over_time(segue_adjacencies{state="up"}[1d])
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.protocol }} has lost a neighbour on {{ $labels.interface }}"
          see: segue show summary

      - alert: SegueAdjacencyFlapping
        expr: increase(segue_adjacency_changes_total[15m]) > 8
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.protocol }} adjacencies on {{ $labels.interface }} keep changing"
          see: segue show isis interfaces detail

      - alert: SeguePacketsDropped
        expr: rate(segue_dropped_packets_total[5m]) > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.protocol }} keeps dropping packets on {{ $labels.interface }}"
          see: segue show summary

      - alert: SegueBFDSessionDown
        expr: segue_bfd_session_up == 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "BFD to {{ $labels.neighbor }} on {{ $labels.interface }} is down"
          see: segue show bfd

      - alert: SegueBFDSessionFlapping
        expr: increase(segue_bfd_session_downs_total[15m]) > 3
        labels: {severity: warning}
        annotations:
          summary: "BFD to {{ $labels.neighbor }} on {{ $labels.interface }} keeps going down"
          see: segue show bfd

      - alert: SegueLDPSessionDown
        expr: segue_ldp_session_up == 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "The LDP session with {{ $labels.peer }} is down"
          see: segue show ldp neighbors

      # A peer whose hellos have stopped is forgotten, and so has no session to be down.
      - alert: SegueLDPNeighborLost
        expr: segue_ldp_adjacencies{interface!=""} < max_over_time(segue_ldp_adjacencies{interface!=""}[1d])
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "LDP has lost a neighbour on {{ $labels.interface }}"
          see: segue show ldp interfaces

      - alert: SegueLDPOutOfLabels
        expr: segue_ldp_prefixes{state="unlabelled"} > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "LDP's label range has no label left for some prefixes"
          see: segue show ldp bindings

      - alert: SegueDuplicateID
        expr: segue_duplicate_id == 1
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "Another router has the ID of {{ $labels.protocol }} {{ $labels.instance_name }}"
          see: segue show summary

      - alert: SegueDatabaseFull
        expr: segue_overloaded{reason="database-full"} == 1
        labels: {severity: critical}
        annotations:
          summary: "The database of {{ $labels.protocol }} {{ $labels.instance_name }} is full, and traffic avoids the router"
          see: segue show summary

      - alert: SegueLeftDrained
        expr: segue_overloaded{reason="drained"} == 1
        for: 4h
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.protocol }} {{ $labels.instance_name }} has been drained for four hours"
          see: segue show summary

      - alert: SegueAlwaysComputing
        expr: rate(segue_spf_runs_total[5m]) > 0.1
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.protocol }} {{ $labels.instance_name }} keeps computing routes, so something is flapping"
          see: segue show isis spf-log, or segue show ospf spf-log

      - alert: SegueSIDCollision
        expr: segue_sid_collisions > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "SIDs of {{ $labels.protocol }} {{ $labels.instance_name }} have lost their label to another: {{ $value }}"
          see: segue show sr sids collision

      - alert: SegueSIDOutOfRange
        expr: segue_sids_out_of_range > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "SIDs of {{ $labels.protocol }} {{ $labels.instance_name }} are outside the SRGB: {{ $value }}"
          see: segue show sr sids out-of-range

      - alert: SegueKeyChainExpiring
        expr: 0 < segue_key_chain_remaining_seconds < 7 * 86400
        labels: {severity: warning}
        annotations:
          summary: "Key chain {{ $labels.key_chain }} runs out of keys in {{ $value | humanizeDuration }}"
          see: segue show key-chains

      - alert: SegueKeyChainExpired
        expr: segue_key_chain_remaining_seconds == 0
        labels: {severity: critical}
        annotations:
          summary: "Key chain {{ $labels.key_chain }} has no valid key"
          see: segue show key-chains

      - alert: SegueRoutesNotInstalled
        expr: segue_fib_problems > 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "Routes are not in the kernel as they were computed: {{ $value }}"
          see: segue show summary

      - alert: SegueStaticRouteUnresolved
        expr: segue_unresolved_routes > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Static routes of {{ $labels.instance_name }} have no usable next hop: {{ $value }}"
          see: segue show route static

      - alert: SegueRepairsUnusable
        expr: segue_frr_unusable_prefixes > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "The kernel cannot use repairs of {{ $labels.protocol }} {{ $labels.instance_name }}: {{ $value }}"
          see: segue show frr --unprotected

      - alert: SegueVRFDown
        expr: segue_vrf_up == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "Nothing runs in VRF {{ $labels.vrf }}"
          see: segue show vrfs
