---
- name: Stop the agent
  ansible.builtin.command:
    argv: [systemctl, disable, --now, mdstd-agent]
    removes: /etc/systemd/system/mdstd-agent.service.d/deployed.conf

- name: Stop the service
  ansible.builtin.systemd:
    name: mdstd
    enabled: false
    state: stopped
