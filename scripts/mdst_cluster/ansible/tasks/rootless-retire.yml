---
- name: Stop the agent
  ansible.builtin.command:
    argv: ["{{ folder }}/service", retire_agent]
    removes: "{{ folder }}/agent"

- name: Delete the agent's files
  mdstd_agent:
    folder: "{{ agent_folder }}"
