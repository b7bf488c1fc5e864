---
- name: Start the service
  ansible.builtin.systemd:
    name: mdstd
    enabled: true
    state: started
