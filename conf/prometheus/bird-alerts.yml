# Alerts on "show bgp metrics"; doc/operator/monitoring.md says what to do about each.
groups:
  - name: bird
    rules:
      - alert: BirdMetricsStale
        expr: time() - node_textfile_mtime_seconds{file=~"(.*/)?bird[.]prom"} > 300
        labels: {severity: critical}
        annotations:
          summary: "BIRD on {{ $labels.instance }} has given no metrics for five minutes"

      # One that has disabled itself, as at a route limit, has failed
      - alert: BirdSessionDown
        expr: bird_bgp_session_established == 0 and (bird_bgp_session_enabled == 1 or bird_bgp_session_failed == 1)
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.name }} on {{ $labels.instance }} is down"

      - alert: BirdSessionFlapping
        expr: resets(bird_bgp_session_uptime_seconds[30m]) > 3
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.name }} on {{ $labels.instance }} keeps closing"

      - alert: BirdRevisionsBlocked
        expr: bird_bgp_session_blocked == 1
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.name }} on {{ $labels.instance }} starts no revision until resume"

      - alert: BirdRevisionsFailing
        expr: sum without (side, outcome) (increase(bird_bgp_revisions_total{outcome=~"refused|timeout"}[15m])) > 0
        labels: {severity: warning}
        annotations:
          summary: "A revision of {{ $labels.name }} on {{ $labels.instance }} was refused or timed out"

      - alert: BirdRefreshesFailing
        expr: sum without (side, outcome) (increase(bird_bgp_refreshes_total{outcome=~"refused|timeout"}[15m])) > 0
        labels: {severity: warning}
        annotations:
          summary: "A route refresh of {{ $labels.name }} on {{ $labels.instance }} was refused or timed out"

      - alert: BirdChangePending
        expr: bird_bgp_session_pending > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "A change of {{ $labels.name }} on {{ $labels.instance }} does not end"

      - alert: BirdRefreshDue
        expr: bird_bgp_session_refreshes_due > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.name }} on {{ $labels.instance }} may lack routes, and the peer has no route refresh"

      # A day and a little, so that a daily window gets its turn first
      - alert: BirdChangeWaiting
        expr: bird_bgp_session_waiting > 0
        for: 25h
        labels: {severity: info}
        annotations:
          summary: "A change of {{ $labels.name }} on {{ $labels.instance }} has waited for over a day"

      - alert: BirdScriptDown
        expr: bird_lua_running == 0 and bird_lua_enabled == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "The script of {{ $labels.name }} on {{ $labels.instance }} does not run"

      - alert: BirdScriptErrors
        expr: increase(bird_lua_errors_total[15m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "The script of {{ $labels.name }} on {{ $labels.instance }} has had an error"

      - alert: BirdScriptBehind
        expr: increase(bird_lua_dropped_events_total[15m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "The script of {{ $labels.name }} on {{ $labels.instance }} has missed events"
