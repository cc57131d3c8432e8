# promtool test rules alerts_test.yml
#
# These are the alerts that depend on how a series changes over time. The others are held to the metrics of
# routers that really have each fault, in mgmt/internal/remote/monitoring_test.go.
rule_files: [alerts.yml]
tests:
  - name: Only a target that has been segue is reported
    interval: 1m
    input_series:
      - {series: 'up{job="routers",instance="r1"}', values: 1x20 0x20}
      - {series: 'segue_commit_id{job="routers",instance="r1"}', values: 1x20 stale}
      - {series: 'up{job="web",instance="w1"}', values: 0x40}
    alert_rule_test:
      - {eval_time: 20m, alertname: SegueDown}
      - eval_time: 40m
        alertname: SegueDown
        exp_alerts:
          - exp_labels: {severity: critical, job: routers, instance: r1}
            exp_annotations: {summary: segue on r1 does not answer, see: systemctl status segue}

  - name: The first panic, which makes its series, is reported for an hour, and so is the next
    interval: 1m
    input_series:
      - {series: 'segue_instance_panics_total{protocol="isis",instance_name="main"}', values: _x10 1x100 2x20}
    alert_rule_test:
      - eval_time: 15m
        alertname: SegueInstancePanicked
        exp_alerts: &panicked
          - exp_labels: {severity: warning, protocol: isis, instance_name: main}
            exp_annotations: {summary: isis main has started again after an internal error, see: journalctl -u segue}
      - {eval_time: 100m, alertname: SegueInstancePanicked}
      - {eval_time: 120m, alertname: SegueInstancePanicked, exp_alerts: *panicked}

  - name: A link that fails once is not flapping
    interval: 1m
    input_series:
      - {series: 'segue_adjacency_changes_total{protocol="isis",interface="eth1"}', values: 0+2x30}
      - {series: 'segue_adjacency_changes_total{protocol="isis",interface="eth2"}', values: 2x20 5x10}
      - {series: 'segue_bfd_session_downs_total{interface="eth1",neighbor="10.0.1.2"}', values: 0+1x30}
      - {series: 'segue_bfd_session_downs_total{interface="eth2",neighbor="10.0.2.2"}', values: 0x20 1x10}
      - {series: 'segue_spf_runs_total{protocol="isis",instance_name="busy"}', values: 0+12x30}
      - {series: 'segue_spf_runs_total{protocol="isis",instance_name="calm"}', values: 0x10 100x20}
    alert_rule_test:
      - eval_time: 30m
        alertname: SegueAdjacencyFlapping
        exp_alerts:
          - exp_labels: {severity: warning, protocol: isis, interface: eth1}
            exp_annotations: {summary: isis adjacencies on eth1 keep changing, see: segue show isis interfaces detail}
      - eval_time: 30m
        alertname: SegueBFDSessionFlapping
        exp_alerts:
          - exp_labels: {severity: warning, interface: eth1, neighbor: 10.0.1.2}
            exp_annotations: {summary: BFD to 10.0.1.2 on eth1 keeps going down, see: segue show bfd}
      - eval_time: 30m
        alertname: SegueAlwaysComputing
        exp_alerts:
          - exp_labels: {severity: warning, protocol: isis, instance_name: busy}
            exp_annotations:
              summary: isis busy keeps computing routes, so something is flapping
              see: segue show isis spf-log, or segue show ospf spf-log

  - name: A drain is reported only once it seems forgotten
    interval: 1m
    input_series:
      - {series: 'segue_overloaded{protocol="isis",instance_name="main",reason="drained"}', values: 1x300}
    alert_rule_test:
      - {eval_time: 3h, alertname: SegueLeftDrained}
      - eval_time: 5h
        alertname: SegueLeftDrained
        exp_alerts:
          - exp_labels: {severity: warning, protocol: isis, instance_name: main, reason: drained}
            exp_annotations: {summary: isis main has been drained for four hours, see: segue show summary}
