# The playbook behind mdst-cluster, which writes the inventory. Its variables:
#   job          deploy, configure (the files alone), status or remove
#   mode         package or rootless
#   payload      the .deb, or the rootless archive (deploy)
#   version      the digest of that archive
#   files        of each host: its configuration and keys, as {name: base64}
#   folder       of each host: where they go
#   retire       of each host: true if it has left the cluster
#   part_size    of each host: how many nodes it should see
#   timeout_s    how long to wait for the tree
---
- name: Manage an mdstd cluster
  hosts: all
  gather_facts: false
  vars:
    mdstd: "{{ '/usr/sbin/mdstd' if mode == 'package' else folder ~ '/mdstd' }}"
    mdstctl: "{{ '/usr/bin/mdstctl' if mode == 'package' else folder ~ '/mdstctl' }}"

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

    - name: Remove
      ansible.builtin.include_tasks: tasks/{{ mode }}-remove.yml
      when: job == 'remove' or retire

    - name: Keep
      when: job != 'remove' and not retire
      block:
        - name: Install
          ansible.builtin.include_tasks: tasks/{{ mode }}-install.yml
          when: job == 'deploy'

        - name: Check and apply the configuration
          mdstd_config:
            folder: "{{ folder }}"
            files: "{{ files }}"
            group: "{{ 'mdstd' if mode == 'package' else omit }}"
            mdstd: "{{ mdstd }}"
            mdstctl: "{{ mdstctl }}"
            socket: "{{ '/run/mdstd' if mode == 'package' else folder }}/mdstd.sock"
          when: job in ['deploy', 'configure']

        - name: Start
          ansible.builtin.include_tasks: tasks/{{ mode }}-start.yml
          when: job == 'deploy'

        - name: Ask for the tree
          mdstd_report:
            mdstctl: "{{ mdstctl }}"
            timeout: "{{ timeout_s }}"
            # A host that was missed may or may not be running, so then any size will do.
            nodes: "{{ part_size if ansible_play_hosts == ansible_play_hosts_all else omit }}"
          when: job in ['deploy', 'status']
