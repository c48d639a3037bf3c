from fjsp_launcher import main

main()
