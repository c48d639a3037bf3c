from fjsp_agents.cli import main

main()
