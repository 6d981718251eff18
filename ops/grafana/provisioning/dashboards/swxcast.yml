apiVersion: 1
providers:
  - name: swxcast
    type: file
    options:
      path: /var/lib/grafana/dashboards
