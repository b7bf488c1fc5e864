# The playbook behind mdst-cluster, which writes the inventory. Its variables:
#   mode         package or rootless
#   payload      the .deb, or the rootless archive
#   version      the digest of that archive
#   timeout_s    how long to wait for the tree
#   with_tree    whether a report holds the `tree` reply
#   unset        which settings of access to the daemon not to take over from a host's own file
#   agent_files  as {name: [base64, is a program]}; empty if there is no agent
#   agent_user   who runs it, in package mode
#   at_boot      whether cron is to start it, in rootless mode
#   labels       if given, a report first forgets the gone nodes that have none of them
# And those of each host:
#   steps        some of retire (the agent), remove, stop, install, configure, start, agent and
#                report; they run in that order
#   files        its configuration and keys, as {name: base64}
#   folder       where they go
#   agent_folder where the agent's files go, and its commands run
#   part_size    how many nodes it should see
---
- name: Manage an mdstd cluster
  hosts: all
  gather_facts: false
  vars:
    mdstd: "{{ '/usr/sbin/mdstd' if mode == 'package' else folder ~ '/mdstd' }}"
    mdstctl: "{{ '/usr/bin/mdstctl' if mode == 'package' else folder ~ '/mdstctl' }}"
    socket: "{{ '/run/mdstd' if mode == 'package' else folder }}/mdstd.sock"

  tasks:
    # A host that is entered as root need not have sudo.
    - name: Become root
      when: mode == 'package'
      block:
        - name: See who logs in
          ansible.builtin.raw: id -u
          register: login
          changed_when: false

        - name: Use sudo from here on, unless that is root
          ansible.builtin.set_fact:
            ansible_become: "{{ login.stdout_lines[-1] != '0' }}"

    - name: Change the host
      block:
        - name: Retire, remove, stop or install
          ansible.builtin.include_tasks: tasks/{{ mode }}-{{ item }}.yml
          loop: [retire, remove, stop, install]
          when: item in steps

        - name: Check and apply the configuration
          mdstd_config:
            folder: "{{ folder }}"
            files: "{{ files }}"
            group: "{{ 'mdstd' if mode == 'package' else omit }}"
            mdstd: "{{ mdstd }}"
            mdstctl: "{{ mdstctl }}"
            socket: "{{ socket }}"
            unset: "{{ unset }}"
            has_agent: "{{ agent_files | length > 0 }}"
          register: configured
          when: "'configure' in steps"

        - name: Start
          ansible.builtin.include_tasks: tasks/{{ mode }}-{{ item }}.yml
          loop: [start, agent]
          when: item in steps

      # Its daemon may well be running, so it is still asked.
      rescue:
        - name: Note that a step failed
          ansible.builtin.group_by:
            key: missed
          changed_when: false

    - name: Ask for the tree
      mdstd_report:
        mdstctl: "{{ mdstctl }}"
        socket: "{{ socket }}"
        timeout: "{{ timeout_s }}"
        with_tree: "{{ with_tree | default(false) }}"
        has_agent: "{{ agent_files | length > 0 }}"
        labels: "{{ labels | default(omit) }}"
        # A host that was missed may or may not be running, so then any size will do.
        nodes: >-
          {{ part_size if ansible_play_hosts == ansible_play_hosts_all and 'missed' not in groups
             else omit }}
      when: "'report' in steps"
