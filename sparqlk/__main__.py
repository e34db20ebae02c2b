from sparqlk.cli import main

main(prog_name="sparqlk")
