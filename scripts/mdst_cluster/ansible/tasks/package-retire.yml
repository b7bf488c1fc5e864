---
- name: Stop the agent
  ansible.builtin.shell:
    cmd: |
      systemctl disable --now mdstd-agent
      cd /etc/systemd/system && rm mdstd-agent.service.d/deployed.conf
      rmdir --ignore-fail-on-non-empty mdstd-agent.service.d
    removes: /etc/systemd/system/mdstd-agent.service.d/deployed.conf

- name: Delete the agent's files
  mdstd_agent:
    folder: "{{ agent_folder }}"
