---
- name: Copy the agent's files
  mdstd_agent:
    folder: "{{ agent_folder }}"
    files: "{{ agent_files }}"
    user: "{{ agent_user }}"
    mdstctl: "{{ mdstctl }}"
  register: copied

- name: Make the folder for its unit's settings
  ansible.builtin.file:
    path: /etc/systemd/system/mdstd-agent.service.d
    state: directory
    mode: "0755"

- name: Give the agent its user and socket
  ansible.builtin.copy:
    dest: /etc/systemd/system/mdstd-agent.service.d/deployed.conf
    mode: "0644"
    content: |
      [Service]
      User={{ agent_user }}
      SupplementaryGroups={{ configured.access.user_group }}
      Environment="MDST_SOCKET={{ configured.access.user_control | replace('%', '%%') }}"
  register: unit

# As with the daemon, the process itself shows whether an upgrade has reached it.
- name: Start or reload the agent
  ansible.builtin.shell: |
    set -e
    says() { systemctl show --property "$1" --value mdstd-agent; }
    pid=$(says MainPID)
    systemctl --quiet is-enabled mdstd-agent || systemctl --quiet enable mdstd-agent
    if [ {{ unit is changed }} = True ] || ! [ "/proc/$pid/exe" -ef /usr/bin/mdstctl ]; then
        systemctl daemon-reload
        systemctl restart mdstd-agent
        echo restarted
    elif [ {{ copied is changed }} = True ]; then
        systemctl reload mdstd-agent
        echo reloaded
    fi
  register: started
  changed_when: started.stdout != ''
