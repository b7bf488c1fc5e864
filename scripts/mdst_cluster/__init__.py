"""Deploys mdstd to many hosts, through Ansible."""
