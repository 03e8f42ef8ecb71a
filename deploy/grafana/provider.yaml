apiVersion: 1
providers:
  - name: floorwright
    type: file
    options: {path: /var/lib/floorwright}
