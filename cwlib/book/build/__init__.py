"""What turns chapters into a site. A chapter never imports it. Start reading at site.py."""
